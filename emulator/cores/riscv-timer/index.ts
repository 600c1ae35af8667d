import * as registers from '../../../firmware/drivers/riscv-timer/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { Signal } from '../../kernel/signal.ts';
import { WideCounter } from '../../kernel/wide-counter.ts';

const { MTIME, MTIMECMP, LOWER, UPPER } = registers;
const WINDOW_BYTES = 0x10000;

export default class RiscvTimerModel {
  /** High while `mtime` is at least `mtimecmp`. */
  readonly interrupt = new Signal();
  readonly time: WideCounter;
  /** An RV32's model calls this, and listens to `interrupt` itself. Source, and other CPUs, get it through the PLIC's unused line 0. */
  readonly wireToCpu: () => void;
  private isWiredToCpu = false;

  constructor(machine: Machine, name: string, { base, irq, clockHz }: registers.RiscvTimerDescription) {
    const { clock } = machine;
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    const oscillator = machine.oscillator(clockHz);
    const alarm = clock.alarm(() => this.interrupt.set(true));
    const line = machine.irq(irq);
    const hasPlic = Object.values(machine.board.parts).some(({ kind }) => kind === 'riscv-plic');
    const bypass = machine.irq(hasPlic ? 0 : undefined);
    this.interrupt.listen((level) => {
      line.set(level);
      bypass.set(level && !this.isWiredToCpu);
    });
    this.wireToCpu = (): void => {
      this.isWiredToCpu = true;
      bypass.set(false);
    };
    this.time = new WideCounter(() => oscillator.cyclesAt(clock.now));

    const compare = (): void => {
      const half = (index: number): bigint => BigInt(regs.state(MTIMECMP, index).value);
      const ticksLeft = Number(((half(UPPER) << 32n) | half(LOWER)) - this.time.value);
      const dueNs = oscillator.timeOf(oscillator.cyclesAt(clock.now) + ticksLeft);
      this.interrupt.set(ticksLeft <= 0);
      // Firmware turns the timer off by asking for a time that never comes.
      if (ticksLeft > 0 && Number.isSafeInteger(dueNs)) alarm.at(dueNs);
      else alarm.cancel();
    };
    regs.onWrite(MTIMECMP, compare);
    regs.onRead(MTIME, (index) => this.time.read(index === UPPER));
    regs.onWrite(MTIME, (written, _previous, index) => {
      this.time.write(index === UPPER, written);
      compare();
    });
    compare();
    machine.onReset(name, () => {
      regs.reset();
      for (const isUpper of [false, true]) this.time.write(isUpper, 0);
      compare();
    });
    machine.bus.map(name, base, WINDOW_BYTES, regs);
  }
}
