import * as registers from '../../../firmware/drivers/dw-fir/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { checkParameters, numberOf } from '../../logic/block.ts';
import { DwFir } from '../../logic/dw-fir.ts';

const { COEF, CONTROL, DATA_IN, DATA_OUT } = registers;
const WINDOW_BYTES = 0x1000;

export default class FirModel {
  private readonly fir: DwFir;

  constructor(machine: Machine, name: string, description: registers.FirDescription) {
    checkParameters(name, description, { dataInWidth: [1, 32], coefWidth: [1, 32], dataOutWidth: [1, 32] });
    const fir = new DwFir(description);
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    this.fir = fir;
    regs.onWrite(CONTROL, () => {
      fir.tc = regs.isSet(CONTROL.TC);
      fir.rstN = !regs.isSet(CONTROL.RESET);
      fir.rstN = true;
      regs.put(CONTROL.RESET, false);
    });
    regs.onWrite(COEF, (coefficient) => this.clock(0, coefficient));
    regs.onWrite(DATA_IN, (sample) => this.clock(sample, null));
    regs.onRead(DATA_OUT, () => Number(numberOf(fir.dataOut, description.dataOutWidth, fir.tc)));
    machine.bus.map(name, description.base, WINDOW_BYTES, regs);
  }

  private clock(sample: number, coefficient: number | null): void {
    this.fir.dataIn = BigInt(sample);
    this.fir.coefIn = BigInt(coefficient ?? 0);
    this.fir.coefShiftEn = coefficient !== null;
    this.fir.tick();
  }
}
