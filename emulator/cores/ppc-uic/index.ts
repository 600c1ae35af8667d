import type { Core } from 'tsfw/model';
import * as R from '../../../firmware/drivers/ppc-uic/registers.ts';
import { DCR_WINDOW } from '../../../hal/intrinsics.ts';

const { SR, SRS, ER, CR, PR, TR, MSR } = R;
const REGISTERS = 9;

export interface PpcUic {
  /** A request that reaches the CPU past the controller: the decrementer's. */
  setBypass(level: boolean): void;
}

export default function ppcUic(core: Core, description: R.PpcUicDescription): PpcUic {
  const regs = core.createRegisters(R);
  const polarities = R.polaritiesOf(description);
  /** The inputs whose parts ask for service. */
  let asserted = 0;
  let bypass = false;
  const cpu = core.interruptController((_, line) => {
    asserted ^= R.maskOf(line);
    latch(regs.getWord(SR) | (active() & R.maskOf(line)));
  });
  const pending = (): number => regs.getWord(SR) & regs.getWord(ER);
  /** With the wrong polarity in PR, an idle input looks active. */
  const active = (): number => asserted ^ polarities ^ regs.getWord(PR);

  /** A level input that is still active stays requested, whatever was acknowledged. */
  function latch(requests: number): void {
    regs.putWord(SR, requests | (active() & ~regs.getWord(TR)));
    cpu.set(pending() !== 0 || bypass);
  }

  core.mapWindow({
    base: DCR_WINDOW + 4 * description.dcr,
    size: 4 * REGISTERS,
    read: (offset, bytes) => regs.read(offset >> 2, bytes),
    write: (offset, value, bytes) => regs.write(offset >> 2, value, bytes),
  });
  regs.onWrite(SR, (written, previous) => latch(previous & ~written));
  regs.onWrite(SRS, (written) => latch(regs.getWord(SR) | written));
  for (const register of [ER, PR, TR]) regs.onWrite(register, () => latch(regs.getWord(SR)));
  regs.onWrite(CR, (written) => written !== 0 && core.unmodelled('critical interrupts'));
  regs.onRead(MSR, pending);
  core.onReset(() => {
    regs.reset();
    latch(0);
  });
  return {
    setBypass(level) {
      bypass = level;
      latch(regs.getWord(SR));
    },
  };
}
