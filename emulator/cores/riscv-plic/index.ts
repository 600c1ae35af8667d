import * as R from '../../../firmware/drivers/riscv-plic/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Core } from '../../model.ts';

const { PRIORITY, PENDING, ENABLE, THRESHOLD, CLAIM, SOURCES } = R;
const WINDOW_BYTES = 0x400000;

/** Every source is a level. Line 0 is no source: it carries the machine timer to a CPU that has no input for it. */
export default function riscvPlic(core: Core, _: unknown, machine: Machine): void {
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const bypass = machine.irq(0);
  let [levels, pending, claimed] = [0, 0, 0];

  /** Of equals, the lowest number. 0 if there is none above the threshold. */
  function mostUrgent(): number {
    const ready = pending & regs.getWord(ENABLE);
    let [best, bar] = [0, regs.getWord(THRESHOLD)];
    for (let source = 1; source < SOURCES && ready >>> source !== 0; source++) {
      const priority = regs.getWord(PRIORITY, source);
      if ((ready >>> source) & 1 && priority > bar) [best, bar] = [source, priority];
    }
    return best;
  }

  function update(): void {
    pending |= levels & ~claimed;
    machine.cpuInterrupt.set(mostUrgent() !== 0 || bypass.level);
  }

  for (const register of [PRIORITY, ENABLE, THRESHOLD]) regs.onWrite(register, update);
  regs.onRead(PENDING, () => pending);
  regs.onRead(CLAIM, () => {
    const source = mostUrgent();
    claimed |= 1 << source;
    pending &= ~(1 << source);
    update();
    return source;
  });
  regs.onWrite(CLAIM, (source) => {
    if (source < SOURCES) claimed &= ~((1 << source) & regs.getWord(ENABLE));
    update();
  });
  for (let source = 1; source < SOURCES; source++) {
    machine.irq(source).listen((level) => {
      levels = level ? levels | (1 << source) : levels & ~(1 << source);
      update();
    });
  }
  bypass.listen(update);
  core.onReset(() => {
    regs.reset();
    pending = claimed = 0;
    update();
  });
}
