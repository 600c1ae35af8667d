import { FCS_BYTES, type Field, type Register } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/intel-82540/registers.ts';
import { type Alarm, addressIn, type Core, castOf, type Ethernet, type Registers } from '../../model.ts';
import type { Slot } from '../ppc4xx-pci/index.ts';

const { ICR, ICS, IMS, IMC, ITR, STATISTICS, Statistic } = R;

const BYTE_COUNTS = [
  Statistic.GoodBytesReceived,
  Statistic.GoodBytesSent,
  Statistic.BytesReceived,
  Statistic.BytesSent,
];
const SIZE_BINS = [64, 127, 255, 511, 1023, Number.POSITIVE_INFINITY];
const GOOD = {
  receive: [Statistic.GoodReceived, Statistic.GoodBytesReceived, Statistic.ReceivedBySize],
  send: [Statistic.GoodSent, Statistic.GoodBytesSent, Statistic.SentBySize],
};
const GROUPS = {
  receive: { multicast: Statistic.MulticastsReceived, broadcast: Statistic.BroadcastsReceived },
  send: { multicast: Statistic.MulticastsSent, broadcast: Statistic.BroadcastsSent },
};

/** What the chip's blocks share: the registers, the interrupt logic and the statistics. */
export class Chip {
  /** A transfer was aborted, and there is no more DMA until a reset. */
  isHalted = false;
  private readonly counts = new Float64Array(STATISTICS.count);
  /** Runs from an interrupt until ITR allows the next. */
  private readonly throttle: Alarm;

  constructor(
    readonly core: Core,
    readonly regs: Registers,
    readonly slot: Slot,
    readonly wire: Ethernet,
  ) {
    this.throttle = core.alarm(() => this.update());
    regs.onRead(ICR, () => {
      const causes = regs.getWord(ICR);
      this.set(ICR, 0);
      return causes;
    });
    regs.onWrite(ICR, (written, previous) => this.set(ICR, previous & ~written));
    regs.onWrite(ICS, (written) => this.set(ICR, regs.getWord(ICR) | written));
    regs.onWrite(IMS, (written, previous) => this.set(IMS, previous | written));
    regs.onWrite(IMC, (written) => this.set(IMS, regs.getWord(IMS) & ~written));
    regs.onRead(STATISTICS, (index) => this.takeCount(index));
  }

  get ownAddress(): number[] {
    return addressIn(this.regs.getWord(R.RAL), this.regs.getWord(R.RAH));
  }

  reset(): void {
    this.regs.reset();
    this.counts.fill(0);
    this.throttle.cancel();
    this.isHalted = false;
    this.update();
  }

  raise(cause: Field): void {
    this.set(ICR, this.regs.getWord(ICR) | cause.mask);
  }

  count(statistic: R.Statistic, amount: number = 1): void {
    this.counts[statistic] += amount;
  }

  countGood(direction: 'receive' | 'send', frame: Uint8Array): void {
    const [frames, bytes, bySize] = GOOD[direction];
    const length = frame.length + FCS_BYTES;
    const cast = castOf(frame);
    this.count(frames);
    this.count(bytes, length);
    this.count(bySize + SIZE_BINS.findIndex((longest) => length <= longest));
    if (cast !== 'unicast') this.count(GROUPS[direction][cast]);
  }

  /** A count of bytes is cleared by the read of its upper half. The others stop at their maximum. */
  private takeCount(index: number): number {
    if (BYTE_COUNTS.includes(index)) return this.counts[index] % 2 ** 32;
    const isUpper = BYTE_COUNTS.includes(index - 1);
    const count = this.counts[index - Number(isUpper)];
    this.counts[index - Number(isUpper)] = 0;
    return isUpper ? Math.floor(count / 2 ** 32) : Math.min(count, 0xffffffff);
  }

  private set(register: Register, word: number): void {
    this.regs.putWord(register, word);
    this.update();
  }

  private update(): void {
    const { line } = this.slot;
    if ((this.regs.getWord(ICR) & this.regs.getWord(IMS)) === 0) line.set(false);
    else if (!line.level && !this.throttle.isSet) {
      if (this.regs.isSet(ITR.INTERVAL)) this.throttle.after(this.regs.get(ITR.INTERVAL) * R.ITR_UNIT_NS);
      line.set(true);
    }
  }
}
