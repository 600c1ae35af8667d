import type { Core } from 'tsfw/model';
import * as R from '../../../firmware/drivers/xilinx-intc/registers.ts';

const { ISR, IPR, IER, IAR, SIE, CIE, IVR, MER, FAST } = R;
const WINDOW_BYTES = 0x1000;

export interface XilinxIntc {
  /** Where a fast controller sends the CPU for the present interrupt. */
  readonly vector?: () => number;
}

export default function xilinxIntc(core: Core, description: R.XilinxIntcDescription): XilinxIntc {
  const regs = core.mapRegisters(description.fast ? { ...R, ...FAST } : R, { size: WINDOW_BYTES });
  const edges = R.edgeMaskOf(description);
  /** The present level of every input. */
  let inputs = 0;
  const cpu = core.interruptController((levels, line) => {
    inputs = levels;
    if (levels & (1 << line) && regs.isSet(MER.HIE)) latch(regs.getWord(ISR) | (1 << line));
  });
  const pending = (): number => regs.getWord(ISR) & regs.getWord(IER);
  /** -1 if none is pending. */
  const mostUrgent = (): number => 31 - Math.clz32(pending() & -pending());

  /** A level input that is still high stays requested, whatever was acknowledged. */
  function latch(requests: number): void {
    regs.putWord(ISR, requests | (regs.isSet(MER.HIE) ? inputs & ~edges : 0));
    cpu.set(regs.isSet(MER.ME) && pending() !== 0);
  }

  function enable(enables: number): void {
    regs.putWord(IER, enables);
    latch(regs.getWord(ISR));
  }

  regs.onRead(IPR, pending);
  regs.onRead(IVR, mostUrgent);
  regs.onWrite(ISR, (written, previous) => {
    if (regs.isSet(MER.HIE)) core.violation('isr-write-ignored', 'ISR is read-only once HIE is set');
    latch(regs.isSet(MER.HIE) ? previous : previous | written);
  });
  regs.onWrite(IAR, (written) => latch(regs.getWord(ISR) & ~written));
  regs.onWrite(IER, enable);
  regs.onWrite(SIE, (written) => enable(regs.getWord(IER) | written));
  regs.onWrite(CIE, (written) => enable(regs.getWord(IER) & ~written));
  regs.onWrite(MER, (_, previous) => {
    regs.setBits(MER, previous & MER.HIE.mask);
    latch(regs.getWord(ISR));
  });
  core.onReset(() => {
    regs.reset();
    latch(0);
  });
  if (!description.fast) return {};
  regs.onWrite(FAST.IMR, (mask) => mask !== 0 && core.unmodelled('inputs that the CPU acknowledges by itself (IMR)'));
  return { vector: () => regs.getWord(FAST.IVAR, Math.max(0, mostUrgent())) };
}
