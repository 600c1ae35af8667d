import * as R from '../../../firmware/drivers/riscv-timer/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Signal } from '../../kernel/signal.ts';
import { WideCounter } from '../../kernel/wide-counter.ts';
import type { Core } from '../../model.ts';

const { MTIME, MTIMECMP, LOWER, UPPER } = R;
const WINDOW_BYTES = 0x10000;

export interface RiscvTimer {
  /** High while `mtime` is at least `mtimecmp`. */
  readonly interrupt: Signal;
  readonly time: WideCounter;
  /** An RV32's model calls this, and listens to `interrupt` itself. Source, and other CPUs, get it through the PLIC's unused line 0. */
  wireToCpu(): void;
}

export default function riscvTimer(core: Core, { clockHz }: R.RiscvTimerDescription, { board }: Machine): RiscvTimer {
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const oscillator = core.oscillator(clockHz);
  const interrupt = new Signal();
  const alarm = core.alarm(() => interrupt.set(true));
  const time = new WideCounter(() => oscillator.cyclesAt(core.nowNs));
  let bypass = core.interrupt(Object.values(board.parts).some(({ kind }) => kind === 'riscv-plic') ? 0 : undefined);
  interrupt.listen((level) => {
    core.setInterrupt(level);
    bypass.set(level);
  });

  function compare(): void {
    const half = (index: number): bigint => BigInt(regs.getWord(MTIMECMP, index));
    const ticksLeft = Number(((half(UPPER) << 32n) | half(LOWER)) - time.value);
    const dueNs = oscillator.timeOf(oscillator.cyclesAt(core.nowNs) + ticksLeft);
    interrupt.set(ticksLeft <= 0);
    // Firmware turns the timer off by asking for a time that never comes.
    if (ticksLeft > 0 && Number.isSafeInteger(dueNs)) alarm.at(dueNs);
    else alarm.cancel();
  }

  function wireToCpu(): void {
    bypass.set(false);
    bypass = core.interrupt(undefined);
  }

  regs.onWrite(MTIMECMP, compare);
  regs.onRead(MTIME, (index) => time.read(index === UPPER));
  regs.onWrite(MTIME, (written, _previous, index) => {
    time.write(index === UPPER, written);
    compare();
  });
  core.onReset(() => {
    regs.reset();
    for (const isUpper of [false, true]) time.write(isUpper, 0);
    compare();
  });
  compare();
  return { interrupt, time, wireToCpu };
}
