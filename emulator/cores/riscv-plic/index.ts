import * as registers from '../../../firmware/drivers/riscv-plic/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';

const { PRIORITY, PENDING, ENABLE, THRESHOLD, CLAIM, SOURCES } = registers;
const WINDOW_BYTES = 0x400000;

/** Every source is a level. Line 0 is no source: it carries the machine timer to a CPU that has no input for it. */
export default class RiscvPlicModel {
  private readonly regs: RegisterFile;
  private levels = 0;
  private pending = 0;
  private claimed = 0;

  constructor(
    private readonly machine: Machine,
    name: string,
    { base }: registers.RiscvPlicDescription,
  ) {
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    this.regs = regs;
    for (const register of [PRIORITY, ENABLE, THRESHOLD]) regs.onWrite(register, () => this.update());
    regs.onRead(PENDING, () => this.pending);
    regs.onRead(CLAIM, () => {
      const source = this.mostUrgent();
      this.claimed |= 1 << source;
      this.pending &= ~(1 << source);
      this.update();
      return source;
    });
    regs.onWrite(CLAIM, (source) => {
      if (source < SOURCES) this.claimed &= ~((1 << source) & regs.state(ENABLE).value);
      this.update();
    });
    for (let source = 1; source < SOURCES; source++) {
      machine.irq(source).listen((level) => {
        this.levels = level ? this.levels | (1 << source) : this.levels & ~(1 << source);
        this.update();
      });
    }
    machine.irq(0).listen(() => this.update());
    machine.bus.map(name, base, WINDOW_BYTES, regs);
    machine.onReset(name, () => {
      regs.reset();
      this.pending = this.claimed = 0;
      this.update();
    });
  }

  /** Of equals, the lowest number. 0 if there is none above the threshold. */
  private mostUrgent(): number {
    const { regs } = this;
    const ready = this.pending & regs.state(ENABLE).value;
    let best = 0;
    let bar = regs.state(THRESHOLD).value;
    for (let source = 1; source < SOURCES && ready >>> source !== 0; source++) {
      const priority = regs.state(PRIORITY, source).value;
      if ((ready >>> source) & 1 && priority > bar) [best, bar] = [source, priority];
    }
    return best;
  }

  private update(): void {
    this.pending |= this.levels & ~this.claimed;
    this.machine.cpuInterrupt.set(this.mostUrgent() !== 0 || this.machine.irq(0).level);
  }
}
