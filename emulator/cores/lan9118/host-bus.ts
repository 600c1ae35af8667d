import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { AccessSize, Device } from '../../kernel/bus.ts';
import type { Core } from './core.ts';

const { CYCLE_NS, CYCLES_AFTER_READ } = R;

const AFTER_WRITE: Readonly<Record<string, number>> = R.CYCLES_AFTER_WRITE;
/** These may be read straight after a write. Any other needs a cycle, or what its table says. */
const PROMPT = new Set<Register>([
  ...[R.RX_DATA, R.RX_STATUS, R.RX_STATUS_PEEK, R.TX_STATUS, R.TX_STATUS_PEEK],
  ...[R.ID_REV, R.BYTE_TEST, R.RX_FIFO_INF, R.RX_DROP],
]);
/** After a read of the first, the second is stale for a while. */
const AFTER_READ = new Map<Register, [Register, number]>([
  [R.RX_DATA, [R.RX_FIFO_INF, CYCLES_AFTER_READ.FIFO]],
  [R.RX_STATUS, [R.RX_FIFO_INF, CYCLES_AFTER_READ.FIFO]],
  [R.TX_STATUS, [R.TX_FIFO_INF, CYCLES_AFTER_READ.FIFO]],
  [R.RX_DROP, [R.RX_DROP, CYCLES_AFTER_READ.RX_DROP]],
]);

/**
 * The pins that the host sees: 16 or 32 bits wide, and with the read delays of tables 3.4 and 3.5. The emulated CPUs
 * have no wait states, so the bus keeps a time of its own, in which each access takes at least a cycle.
 */
export class HostBus implements Device {
  /** Why the chip takes no access now but to the registers named, or null. */
  lockOut: () => { rule: string; why: string; reads: Register[]; writes: Register[] } | null = () => null;
  private busNs = 0;
  private lastAccessNs = 0;
  private writeEndNs = Number.NEGATIVE_INFINITY;
  private readonly staleUntil = new Map<Register, number>();
  /** What each register last gave, which is what it gives again if it is read too soon. */
  private readonly lastRead = new Map<Register, number>();
  /** On a 16-bit bus, the first half of an access. */
  private half: { offset: number; isWrite: boolean; word: number } | null = null;

  constructor(
    private readonly core: Core,
    private readonly size: 2 | 4,
  ) {}

  reset(): void {
    this.half = null;
  }

  read(offset: number, size: AccessSize): number {
    if (!this.beginCycle(size)) return 0;
    if (size === 4) return this.readWord(offset);
    const first = this.takeOtherHalf(offset, false);
    const word = first ?? this.readWord(offset & ~3);
    if (first === null) this.half = { offset, isWrite: false, word };
    return (word >>> this.shiftOf(offset)) & 0xffff;
  }

  write(offset: number, size: AccessSize, value: number): void {
    if (!this.beginCycle(size)) return;
    const first = size === 4 ? 0 : this.takeOtherHalf(offset, true);
    const word = size === 4 ? value : value << this.shiftOf(offset);
    if (first === null) this.half = { offset, isWrite: true, word };
    else if (this.admits(offset & ~3, true)) this.core.regs.write(offset & ~3, 4, (first | word) >>> 0);
    this.writeEndNs = this.busNs + CYCLE_NS;
  }

  private beginCycle(size: AccessSize): boolean {
    const { now } = this.core.machine.clock;
    this.busNs += Math.max(CYCLE_NS, now - this.lastAccessNs);
    this.lastAccessNs = now;
    if (size !== this.size)
      this.core.violation('access-size', `the bus takes ${8 * this.size}-bit accesses, not ${8 * size}-bit`);
    return size === this.size;
  }

  private shiftOf(offset: number): number {
    return (offset % 4 === 2) !== (this.core.regs.state(R.WORD_SWAP).value === 0xffffffff) ? 16 : 0;
  }

  /** The halves may come in either order. */
  private takeOtherHalf(offset: number, isWrite: boolean): number | null {
    const { half } = this;
    this.half = null;
    if (!half) return null;
    if (half.offset === (offset ^ 2) && half.isWrite === isWrite) return half.word;
    this.core.violation('split-word', 'another access came between the two halves of a word');
    return null;
  }

  private readWord(offset: number): number {
    const { regs } = this.core;
    const state = regs.stateAt(offset, false);
    if (!state) return regs.read(offset, 4);
    if (!this.admits(offset, false)) return 0;
    const { name, register } = state;
    const afterWrite = PROMPT.has(register) ? 0 : this.writeEndNs + CYCLE_NS * (AFTER_WRITE[name] ?? 1);
    const afterRead = this.staleUntil.get(register) ?? 0;
    const earlyNs = Math.max(afterWrite, afterRead) - this.busNs;
    if (earlyNs > 0) {
      const cause = afterWrite > afterRead ? 'a write' : 'a read that changes it';
      this.core.violation('read-too-soon', `${name} was read ${earlyNs} ns too soon after ${cause}`);
      return this.lastRead.get(register) ?? register.reset;
    }
    const effect = AFTER_READ.get(register);
    if (effect) this.staleUntil.set(effect[0], this.busNs + CYCLE_NS * (1 + effect[1]));
    const value = regs.read(offset, 4);
    if (register !== R.RX_DATA) this.lastRead.set(register, value);
    return value;
  }

  private admits(offset: number, isWrite: boolean): boolean {
    const lockOut = this.lockOut();
    const state = lockOut && this.core.regs.stateAt(offset, isWrite);
    if (!state || (isWrite ? lockOut.writes : lockOut.reads).includes(state.register)) return true;
    this.core.violation(lockOut.rule, `${state.name} was ${isWrite ? 'written' : 'read'} ${lockOut.why}`);
    return false;
  }
}
