import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import { getU32LE } from '../../../hal/bytes.ts';
import { MIN_FRAME_BYTES, TAG_BYTES, TYPE_OFFSET } from '../../../hal/ethernet.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { MacSender } from '../../wires/mac-sender.ts';
import { castOf, FIRST_TYPE, withFcs, wordAt } from '../../wires/packet.ts';
import { isControl, pauseQuantaOf } from '../../wires/pause.ts';
import type { Core } from './core.ts';
import { passesFilter } from './filter.ts';

const { RX_CFG, RX_STATUS, RX_DP_CTRL, RX_FIFO_INF, AFC_CFG, INT_EN, MAC } = R;
const { CR, FLOW } = MAC;

const RAM_BYTES = 16384;
const MAX_UNTAGGED_BYTES = 1514;
/** The receive watchdog cuts a frame off here. */
const WATCHDOG_BYTES = 2560;
const FAST_FORWARD_NS = 200;
const ERRORS = RX_STATUS.RUNT.mask | RX_STATUS.TOO_LONG.mask | RX_STATUS.BAD_FCS.mask;

const inWords = (bytes: number): number => (bytes + 3) & ~3;

/** The RX data and status FIFOs, and the flow control that goes by their level. */
export class Receiver {
  failsNext = false;
  private frames: Uint8Array[] = [];
  private statuses: number[] = [];
  private usedBytes = 0;
  /** The oldest frame between its offset and its filler, once the host has begun to read it. */
  private transfer: Uint8Array | null = null;
  private position = 0;
  private dropped = 0;
  private isHolding = false;
  private readonly forwarded: Alarm;

  constructor(
    private readonly core: Core,
    private readonly sender: MacSender,
  ) {
    const { regs } = core;
    this.forwarded = core.machine.clock.alarm(() => {
      regs.put(RX_DP_CTRL.FFWD, false);
      this.endFrame();
    });
    regs.onRead(R.RX_DATA, () => this.readData());
    regs.onRead(RX_STATUS, () => this.statuses.shift() ?? this.underrun('the RX status FIFO was read while empty'));
    regs.onRead(R.RX_STATUS_PEEK, () => this.statuses[0] ?? 0);
    regs.onRead(
      RX_FIFO_INF,
      () => Math.max(0, this.usedBytes - this.position) | RX_FIFO_INF.STATUSES.of(this.statuses.length),
    );
    regs.onRead(R.RX_DROP, () => {
      const { dropped } = this;
      this.dropped = 0;
      return dropped;
    });
    regs.onWrite(RX_DP_CTRL, (written) => {
      if (RX_DP_CTRL.FFWD.isSet(written)) this.fastForward();
    });
    regs.onWrite(RX_CFG, (written, previous) => {
      if (RX_CFG.OFFSET.get(written ^ previous) % 4 !== 0 && core.mac.isSet(CR.RXEN)) {
        core.violation('changed-while-running', 'the two low bits of RX_CFG.OFFSET need the receiver off');
      }
      if (RX_CFG.DUMP.isSet(written)) this.dump();
      regs.put(RX_CFG.DUMP, false);
    });
  }

  get conditions(): number {
    const { length } = this.statuses;
    return (
      INT_EN.RSFL.of(Number(length > this.core.regs.get(R.FIFO_INT.RX_STATUSES))) |
      INT_EN.RSFF.of(Number(length >= this.statusCapacity))
    );
  }

  reset(): void {
    this.dump();
    this.dropped = 0;
    this.isHolding = false;
  }

  receive(bytes: Uint8Array, corrupt: boolean): void {
    const { core, sender } = this;
    const { mac } = core;
    if (!mac.isSet(CR.RXEN)) {
      sender.drop('receiver-off', bytes);
      return;
    }
    const quanta = !corrupt && isControl(bytes) ? pauseQuantaOf(bytes, core.ownAddress) : null;
    if (quanta !== null && mac.isSet(FLOW.ENABLE) && mac.isSet(CR.FDPX)) sender.obeyPause(quanta);
    const passes = passesFilter(core, bytes);
    if (quanta !== null ? !mac.isSet(FLOW.PASS) : !passes && !mac.isSet(CR.RXALL)) return;
    if (bytes.length < MIN_FRAME_BYTES && !mac.isSet(CR.PASSBAD)) sender.drop('too-short', bytes);
    else this.store(bytes, corrupt, RX_STATUS.FAILED_FILTER.of(Number(!passes)));
  }

  /** A sixteenth of what does not send holds statuses. */
  private get statusCapacity(): number {
    return (RAM_BYTES - this.core.sendBytes) / 16 / 4;
  }

  private store(bytes: Uint8Array, corrupt: boolean, filterStatus: number): void {
    const { core } = this;
    const whole = withFcs(bytes, corrupt).subarray(0, WATCHDOG_BYTES);
    const hasRoom = this.usedBytes + inWords(whole.length) <= ((RAM_BYTES - core.sendBytes) * 15) / 16;
    if (!hasRoom || this.statuses.length >= this.statusCapacity || this.failsNext) {
      this.dropped++;
      this.sender.drop(this.failsNext ? 'fifo-error' : 'receive-fifo-full', bytes);
      core.raise(this.failsNext ? INT_EN.RXE : INT_EN.RXDF);
      this.failsNext = false;
      return;
    }
    const type = wordAt(bytes, TYPE_OFFSET);
    const isTagged = type === core.mac.get(MAC.VLAN1.TYPE) || type === core.mac.get(MAC.VLAN2.TYPE);
    const cast = castOf(bytes);
    const status =
      RX_STATUS.RUNT.of(Number(bytes.length < MIN_FRAME_BYTES)) |
      RX_STATUS.TOO_LONG.of(Number(bytes.length > MAX_UNTAGGED_BYTES + (isTagged ? TAG_BYTES : 0))) |
      RX_STATUS.BAD_FCS.of(Number(corrupt)) |
      RX_STATUS.IS_TYPE.of(Number(type >= FIRST_TYPE)) |
      RX_STATUS.BROADCAST.of(Number(cast === 'broadcast')) |
      RX_STATUS.MULTICAST.of(Number(cast === 'multicast'));
    this.statuses.push(
      status | filterStatus | RX_STATUS.ERROR.of(Number((status & ERRORS) !== 0)) | RX_STATUS.LENGTH.of(whole.length),
    );
    this.frames.push(whole);
    this.usedBytes += inWords(whole.length);
    this.followLevel();
    core.update();
  }

  private readData(): number {
    const { regs } = this.core;
    if (this.forwarded.isSet) return this.underrun('the RX data FIFO was read during a fast-forward');
    if (this.frames.length === 0) return this.underrun('the RX data FIFO was read while empty');
    const transfer = this.transfer ?? this.beginFrame();
    const word = getU32LE(transfer, this.position);
    this.position += 4;
    if (this.position === transfer.length) this.endFrame();
    const count = regs.get(RX_CFG.DMA_COUNT);
    if (count > 0) regs.put(RX_CFG.DMA_COUNT, count - 1);
    if (count === 1) this.core.raise(INT_EN.RXD);
    return word;
  }

  private beginFrame(): Uint8Array {
    const offset = this.core.regs.get(RX_CFG.OFFSET);
    const alignment = R.ALIGNMENT_BYTES[this.core.regs.get(RX_CFG.ALIGNMENT)] ?? 4;
    this.transfer = new Uint8Array((offset + this.frames[0].length + alignment - 1) & -alignment);
    this.transfer.set(this.frames[0], offset);
    return this.transfer;
  }

  private endFrame(): void {
    this.usedBytes -= inWords(this.frames.shift()?.length ?? 0);
    this.transfer = null;
    this.position = 0;
    this.followLevel();
  }

  private fastForward(): void {
    const words = (inWords(this.frames[0]?.length ?? 0) - this.position) / 4;
    if (words >= R.FFWD_MIN_WORDS) this.forwarded.after(FAST_FORWARD_NS);
    else {
      this.core.violation(
        'fast-forward-too-short',
        `fast-forward needs four words of the frame, and ${words} are left`,
      );
      this.core.regs.put(RX_DP_CTRL.FFWD, false);
      this.core.raise(INT_EN.RXE);
    }
  }

  private dump(): void {
    for (const frame of this.frames) this.sender.drop('reset', frame);
    this.forwarded.cancel();
    this.frames = [];
    this.statuses = [];
    this.usedBytes = 0;
    this.transfer = null;
    this.position = 0;
  }

  private underrun(message: string): number {
    this.core.violation('fifo-underrun', message);
    this.core.raise(INT_EN.RXE);
    return 0;
  }

  /** One PAUSE at the high mark, and one of no time below the low mark (section 7.3.2). */
  private followLevel(): void {
    const { core } = this;
    const { regs, mac } = core;
    const mark = R.LEVEL_BYTES * regs.get(this.isHolding ? AFC_CFG.LOW : AFC_CFG.HIGH);
    if (!regs.isSet(AFC_CFG.FCANY) || this.usedBytes >= mark === this.isHolding) return;
    this.isHolding = !this.isHolding;
    if (mac.isSet(CR.FDPX)) this.sender.sendPause(core.ownAddress, this.isHolding ? mac.get(FLOW.QUANTA) : 0);
    else core.unmodelled('back pressure in half duplex');
  }
}
