import type { Register } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import type { Chip } from './core.ts';

const WINDOW_BYTES = 0x100;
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

/** Why the chip takes no access now but to the registers named. */
export interface LockOut {
  readonly rule: string;
  readonly why: string;
  readonly reads: readonly Register[];
  readonly writes: readonly Register[];
}

/**
 * The pins that the host sees: 16 or 32 bits wide, and with the read delays of tables 3.4 and 3.5. The emulated CPUs
 * have no wait states, so the bus keeps a time of its own, in which each access takes at least a cycle. Returns its reset.
 */
export function mapHostBus({ core, regs }: Chip, busBytes: 2 | 4, lockOut: () => LockOut | null): () => void {
  let [busNs, lastAccessNs, writeEndNs] = [0, 0, Number.NEGATIVE_INFINITY];
  const staleUntil = new Map<Register, number>();
  /** What each register last gave, which is what it gives again if it is read too soon. */
  const lastRead = new Map<Register, number>();
  /** On a 16-bit bus, the first half of an access. */
  let half: { offset: number; isWrite: boolean; word: number } | null = null;
  const shiftOf = (offset: number): number =>
    (offset % 4 === 2) !== (regs.getWord(R.WORD_SWAP) === 0xffffffff) ? 16 : 0;
  const nameAt = (offset: number, register: Register): string =>
    regs.nameOf(register, (offset - register.offset) / register.stride);

  function beginCycle(bytes: number): boolean {
    busNs += Math.max(CYCLE_NS, core.nowNs - lastAccessNs);
    lastAccessNs = core.nowNs;
    if (bytes === busBytes) return true;
    core.violation('access-size', `the bus takes ${8 * busBytes}-bit accesses, not ${8 * bytes}-bit`);
    return false;
  }

  /** The halves may come in either order. */
  function takeOtherHalf(offset: number, isWrite: boolean): number | null {
    const first = half;
    half = null;
    if (first?.offset === (offset ^ 2) && first.isWrite === isWrite) return first.word;
    if (first) core.violation('split-word', 'another access came between the two halves of a word');
    return null;
  }

  function readWord(offset: number): number {
    const register = regs.at(offset, false);
    if (!register) return regs.read(offset);
    if (!admits(offset, false)) return 0;
    const afterWrite = PROMPT.has(register) ? 0 : writeEndNs + CYCLE_NS * (AFTER_WRITE[regs.nameOf(register)] ?? 1);
    const afterRead = staleUntil.get(register) ?? 0;
    const earlyNs = Math.max(afterWrite, afterRead) - busNs;
    if (earlyNs > 0) {
      const cause = afterWrite > afterRead ? 'a write' : 'a read that changes it';
      core.violation('read-too-soon', `${nameAt(offset, register)} was read ${earlyNs} ns too soon after ${cause}`);
      return lastRead.get(register) ?? register.reset;
    }
    const effect = AFTER_READ.get(register);
    if (effect) staleUntil.set(effect[0], busNs + CYCLE_NS * (1 + effect[1]));
    const value = regs.read(offset);
    if (register !== R.RX_DATA) lastRead.set(register, value);
    return value;
  }

  function admits(offset: number, isWrite: boolean): boolean {
    const lock = lockOut();
    const register = lock && regs.at(offset, isWrite);
    if (!register || (isWrite ? lock.writes : lock.reads).includes(register)) return true;
    core.violation(lock.rule, `${nameAt(offset, register)} was ${isWrite ? 'written' : 'read'} ${lock.why}`);
    return false;
  }

  core.mapWindow({
    size: WINDOW_BYTES,
    read(offset, bytes = 4) {
      if (!beginCycle(bytes)) return 0;
      if (bytes === 4) return readWord(offset);
      const first = takeOtherHalf(offset, false);
      const word = first ?? readWord(offset & ~3);
      if (first === null) half = { offset, isWrite: false, word };
      return (word >>> shiftOf(offset)) & 0xffff;
    },
    write(offset, value, bytes = 4) {
      if (!beginCycle(bytes)) return;
      const first = bytes === 4 ? 0 : takeOtherHalf(offset, true);
      const word = bytes === 4 ? value : value << shiftOf(offset);
      if (first === null) half = { offset, isWrite: true, word };
      else if (admits(offset & ~3, true)) regs.write(offset & ~3, (first | word) >>> 0);
      writeEndNs = busNs + CYCLE_NS;
    },
  });
  return () => {
    half = null;
  };
}
