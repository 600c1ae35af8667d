import * as R from '../../../firmware/drivers/ppc-uic/registers.ts';
import { DCR_WINDOW } from '../../../hal/intrinsics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Signal } from '../../kernel/signal.ts';
import type { Core } from '../../model.ts';

const { SR, SRS, ER, CR, PR, TR, MSR } = R;
const INPUTS = 32;
const REGISTERS = 9;

export interface PpcUic {
  /** A request that reaches the CPU past the controller: the decrementer's. */
  readonly bypass: Signal;
}

export default function ppcUic(core: Core, description: R.PpcUicDescription, machine: Machine): PpcUic {
  const regs = core.createRegisters(R);
  const bypass = new Signal();
  const polarities = R.polaritiesOf(description);
  /** The inputs whose parts ask for service. */
  let asserted = 0;
  const pending = (): number => regs.getWord(SR) & regs.getWord(ER);
  /** With the wrong polarity in PR, an idle input looks active. */
  const active = (): number => asserted ^ polarities ^ regs.getWord(PR);

  /** A level input that is still active stays requested, whatever was acknowledged. */
  function latch(requests: number): void {
    regs.putWord(SR, requests | (active() & ~regs.getWord(TR)));
    machine.cpuInterrupt.set(pending() !== 0 || bypass.level);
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
  for (let input = 0; input < INPUTS; input++) {
    const mask = R.maskOf(input);
    machine.irq(input).listen((level) => {
      asserted = level ? asserted | mask : asserted & ~mask;
      latch(regs.getWord(SR) | (active() & mask));
    });
  }
  bypass.listen(() => latch(regs.getWord(SR)));
  core.onReset(() => {
    regs.reset();
    latch(0);
  });
  return { bypass };
}
