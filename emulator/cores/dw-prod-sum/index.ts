import * as registers from '../../../firmware/drivers/dw-prod-sum/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { checkParameters, numberOf } from '../../logic/block.ts';
import { ClockDomain } from '../../logic/domain.ts';
import { DwProdSum } from '../../logic/dw-prod-sum.ts';

const { A, ACCEPT, B, LAUNCH, STATUS, SUM } = registers;
const WINDOW_BYTES = 0x1000;

export default class ProdSumModel {
  private readonly pipe: DwProdSum;

  constructor(machine: Machine, name: string, description: registers.ProdSumDescription) {
    const widest = Math.floor(32 / description.numInputs);
    checkParameters(name, description, { aWidth: [1, widest], bWidth: [1, widest], sumWidth: [1, 32], stages: [2] });
    const { diagnostics } = machine;
    const pipe = new DwProdSum(description);
    const regs = new RegisterFile(name, registers, diagnostics);
    const domain = new ClockDomain(machine.clock, machine.oscillator());
    this.pipe = pipe;
    pipe.acceptN = true;
    domain.add(() => {
      pipe.tick();
      pipe.launch = false;
      pipe.acceptN = true;
      return pipe.isMoving;
    });
    regs.onWrite(LAUNCH, (word) => {
      if (pipe.pipeFull) diagnostics.violation(name, 'pipe-overflow', 'LAUNCH was written while STATUS.FULL was set');
      pipe.a = BigInt(regs.state(A).value);
      pipe.b = BigInt(regs.state(B).value);
      pipe.launchId = BigInt(LAUNCH.ID.get(word));
      pipe.launch = true;
      domain.wake();
    });
    regs.onWrite(ACCEPT, () => {
      pipe.acceptN = false;
      domain.wake();
    });
    regs.onRead(STATUS, () => this.status());
    regs.onRead(SUM, () => {
      if (!pipe.arrive) diagnostics.violation(name, 'sum-not-ready', 'SUM was read before STATUS.ARRIVE');
      return Number(numberOf(pipe.sum ?? 0n, description.sumWidth, description.tcMode === 1));
    });
    machine.bus.map(name, description.base, WINDOW_BYTES, regs);
  }

  private status(): number {
    const { pipe } = this;
    return (
      STATUS.ARRIVE.of(Number(pipe.arrive)) |
      STATUS.FULL.of(Number(pipe.pipeFull)) |
      STATUS.BUSY.of(Number(pipe.launch || !pipe.acceptN)) |
      STATUS.ID.of(Number(pipe.arriveId)) |
      STATUS.CENSUS.of(pipe.pipeCensus)
    );
  }
}
