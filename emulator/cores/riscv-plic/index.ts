import type { Core } from 'tsfw/model';
import * as R from '../../../firmware/drivers/riscv-plic/registers.ts';

const { PRIORITY, PENDING, ENABLE, THRESHOLD, CLAIM, SOURCES } = R;
const WINDOW_BYTES = 0x400000;
/** Line 0 is no source: it carries the machine timer to a CPU that has no input for it. */
const BYPASS = 1;

/** Every source is a level. */
export default function riscvPlic(core: Core): void {
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  let [levels, pending, claimed] = [0, 0, 0];
  const cpu = core.interruptController((now) => {
    levels = now;
    update();
  });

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
    pending |= levels & ~claimed & ~BYPASS;
    cpu.set(mostUrgent() !== 0 || (levels & BYPASS) !== 0);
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
  core.onReset(() => {
    regs.reset();
    pending = claimed = 0;
    update();
  });
}
