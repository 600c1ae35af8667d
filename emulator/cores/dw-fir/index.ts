import type { Core } from 'tsfw/model';
import * as registers from '../../../firmware/drivers/dw-fir/registers.ts';
import { checkParameters, numberOf } from '../../logic/block.ts';
import { DwFir } from '../../logic/dw-fir.ts';

const { COEF, CONTROL, DATA_IN, DATA_OUT } = registers;
const WINDOW_BYTES = 0x1000;

export default function dwFir(core: Core, description: registers.FirDescription): void {
  checkParameters(core.name, description, { dataInWidth: [1, 32], coefWidth: [1, 32], dataOutWidth: [1, 32] });
  const fir = new DwFir(description);
  const regs = core.mapRegisters(registers, { size: WINDOW_BYTES });

  function clock(sample: number, coefficient: number | null): void {
    fir.dataIn = BigInt(sample);
    fir.coefIn = BigInt(coefficient ?? 0);
    fir.coefShiftEn = coefficient !== null;
    fir.tick();
  }

  regs.onWrite(CONTROL, () => {
    fir.tc = regs.isSet(CONTROL.TC);
    fir.rstN = !regs.isSet(CONTROL.RESET);
    fir.rstN = true;
    regs.put(CONTROL.RESET, false);
  });
  regs.onWrite(COEF, (coefficient) => clock(0, coefficient));
  regs.onWrite(DATA_IN, (sample) => clock(sample, null));
  regs.onRead(DATA_OUT, () => Number(numberOf(fir.dataOut, description.dataOutWidth, fir.tc)));
}
