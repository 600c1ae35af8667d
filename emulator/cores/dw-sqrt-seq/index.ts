import * as R from '../../../firmware/drivers/dw-sqrt-seq/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { checkParameters } from '../../logic/block.ts';
import { ClockDomain } from '../../logic/domain.ts';
import { DwSqrtSeq } from '../../logic/dw-sqrt-seq.ts';
import type { Core } from '../../model.ts';

const { RADICAND, ROOT, STATUS } = R;
const WINDOW_BYTES = 0x1000;

export default function dwSqrtSeq(core: Core, description: R.SqrtDescription, machine: Machine): void {
  checkParameters(core.name, description, { width: [6, 32] });
  const sqrt = new DwSqrtSeq(description);
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const domain = new ClockDomain(machine.clock, machine.oscillator());
  domain.add(() => {
    sqrt.tick();
    sqrt.start = false;
    return !sqrt.complete;
  });
  regs.onWrite(RADICAND, (radicand) => {
    sqrt.a = BigInt(radicand);
    sqrt.start = true;
    domain.wake();
  });
  regs.onRead(STATUS, () => STATUS.COMPLETE.of(Number(sqrt.complete && !sqrt.start)));
  regs.onRead(ROOT, () => {
    const root = sqrt.start ? null : sqrt.root;
    if (root === null) core.violation('root-not-ready', 'ROOT was read before STATUS.COMPLETE');
    return Number(root);
  });
}
