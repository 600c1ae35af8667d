import * as R from '../../../firmware/drivers/dw-prod-sum/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { checkParameters, numberOf } from '../../logic/block.ts';
import { ClockDomain } from '../../logic/domain.ts';
import { DwProdSum } from '../../logic/dw-prod-sum.ts';
import type { Core } from '../../model.ts';

const { A, ACCEPT, B, LAUNCH, STATUS, SUM } = R;
const WINDOW_BYTES = 0x1000;

export default function dwProdSum(core: Core, description: R.ProdSumDescription, machine: Machine): void {
  const widest = Math.floor(32 / description.numInputs);
  checkParameters(core.name, description, { aWidth: [1, widest], bWidth: [1, widest], sumWidth: [1, 32], stages: [2] });
  const pipe = new DwProdSum(description);
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const domain = new ClockDomain(machine.clock, machine.oscillator());
  pipe.acceptN = true;
  domain.add(() => {
    pipe.tick();
    pipe.launch = false;
    pipe.acceptN = true;
    return pipe.isMoving;
  });
  regs.onWrite(LAUNCH, (word) => {
    if (pipe.pipeFull) core.violation('pipe-overflow', 'LAUNCH was written while STATUS.FULL was set');
    pipe.a = BigInt(regs.getWord(A));
    pipe.b = BigInt(regs.getWord(B));
    pipe.launchId = BigInt(LAUNCH.ID.get(word));
    pipe.launch = true;
    domain.wake();
  });
  regs.onWrite(ACCEPT, () => {
    pipe.acceptN = false;
    domain.wake();
  });
  regs.onRead(STATUS, () => {
    const flags =
      STATUS.ARRIVE.of(+pipe.arrive) | STATUS.FULL.of(+pipe.pipeFull) | STATUS.BUSY.of(+(pipe.launch || !pipe.acceptN));
    return flags | STATUS.ID.of(Number(pipe.arriveId)) | STATUS.CENSUS.of(pipe.pipeCensus);
  });
  regs.onRead(SUM, () => {
    if (!pipe.arrive) core.violation('sum-not-ready', 'SUM was read before STATUS.ARRIVE');
    return Number(numberOf(pipe.sum ?? 0n, description.sumWidth, description.tcMode === 1));
  });
}
