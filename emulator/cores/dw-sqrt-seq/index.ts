import * as registers from '../../../firmware/drivers/dw-sqrt-seq/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { checkParameters } from '../../logic/block.ts';
import { ClockDomain } from '../../logic/domain.ts';
import { DwSqrtSeq } from '../../logic/dw-sqrt-seq.ts';

const { RADICAND, ROOT, STATUS } = registers;
const WINDOW_BYTES = 0x1000;

export default class SqrtModel {
  constructor(machine: Machine, name: string, description: registers.SqrtDescription) {
    checkParameters(name, description, { width: [6, 32] });
    const sqrt = new DwSqrtSeq(description);
    const regs = new RegisterFile(name, registers, machine.diagnostics);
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
      if (root === null) machine.diagnostics.violation(name, 'root-not-ready', 'ROOT was read before STATUS.COMPLETE');
      return Number(root);
    });
    machine.bus.map(name, description.base, WINDOW_BYTES, regs);
  }
}
