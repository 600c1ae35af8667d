import * as R from '../../../firmware/drivers/intel-82540/registers.ts';
import { FCS_BYTES } from '../../../hal/ethernet.ts';
import type { Field } from '../../../hal/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import type { Jack } from '../../wires/ethernet.ts';
import { castOf } from '../../wires/packet.ts';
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
export class Core {
  readonly regs: RegisterFile;
  /** A transfer was aborted, and there is no more DMA until a reset. */
  isHalted = false;
  private readonly counts = new Float64Array(STATISTICS.count);
  /** Runs from an interrupt until ITR allows the next. */
  private readonly throttle: Alarm;
  private causes = 0;

  constructor(
    readonly machine: Machine,
    readonly name: string,
    readonly slot: Slot,
    readonly jack: Jack,
  ) {
    const regs = new RegisterFile(name, R, machine.diagnostics);
    this.regs = regs;
    this.throttle = machine.clock.alarm(() => this.setCauses(this.causes));
    regs.onRead(ICR, () => {
      const { causes } = this;
      this.setCauses(0);
      return causes;
    });
    regs.onWrite(ICR, (written) => this.setCauses(this.causes & ~written));
    regs.onWrite(ICS, (written) => this.setCauses(this.causes | written));
    regs.onWrite(IMS, (written, previous) => this.setMask(previous | written));
    regs.onWrite(IMC, (written) => this.setMask(regs.state(IMS).value & ~written));
    regs.onRead(STATISTICS, (index) => this.takeCount(index));
  }

  get ownAddress(): number[] {
    const low = this.regs.state(R.RAL).value;
    const high = this.regs.state(R.RAH).value;
    return [low, low >> 8, low >> 16, low >> 24, high, high >> 8].map((byte) => byte & 0xff);
  }

  reset(): void {
    this.regs.reset();
    this.counts.fill(0);
    this.throttle.cancel();
    this.isHalted = false;
    this.setCauses(0);
  }

  raise(cause: Field): void {
    this.setCauses(this.causes | cause.mask);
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

  violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }

  unmodelled(what: string): void {
    this.machine.diagnostics.unmodelled(this.name, what);
  }

  /** A count of bytes is cleared by the read of its upper half. The others stop at their maximum. */
  private takeCount(index: number): number {
    if (BYTE_COUNTS.includes(index)) return this.counts[index] % 2 ** 32;
    const isUpper = BYTE_COUNTS.includes(index - 1);
    const count = this.counts[index - Number(isUpper)];
    this.counts[index - Number(isUpper)] = 0;
    return isUpper ? Math.floor(count / 2 ** 32) : Math.min(count, 0xffffffff);
  }

  private setMask(mask: number): void {
    this.regs.state(IMS).value = mask >>> 0;
    this.setCauses(this.causes);
  }

  private setCauses(causes: number): void {
    const { line } = this.slot;
    const isWanted = (causes & this.regs.state(IMS).value) !== 0;
    this.causes = causes;
    if (!isWanted) line.set(false);
    else if (!line.level && !this.throttle.isSet) {
      if (this.regs.isSet(ITR.INTERVAL)) this.throttle.after(this.regs.get(ITR.INTERVAL) * R.ITR_UNIT_NS);
      line.set(true);
    }
  }
}
