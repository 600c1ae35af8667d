import { Block, checkParameters, numberOf } from './block.ts';

export interface FirParameters {
  readonly dataInWidth: number;
  readonly coefWidth: number;
  readonly dataOutWidth: number;
  readonly order: number;
}

/** DW_fir: a filter in transposed form, with a shift chain for its coefficients. */
export class DwFir extends Block {
  coefShiftEn = false;
  tc = false;
  dataIn = 0n;
  coefIn = 0n;
  initAccVal = 0n;
  readonly coefficients: bigint[];
  private readonly sums: bigint[];

  constructor(private readonly parameters: FirParameters) {
    super();
    checkParameters('DW_fir', parameters, { dataInWidth: [1], coefWidth: [1], dataOutWidth: [1], order: [2, 256] });
    this.coefficients = new Array(parameters.order).fill(0n);
    this.sums = new Array(parameters.order).fill(0n);
  }

  get dataOut(): bigint {
    return this.sums[0];
  }

  get coefOut(): bigint {
    return this.coefficients[0];
  }

  protected clear(): void {
    this.coefficients.fill(0n);
    this.sums.fill(0n);
  }

  protected step(): void {
    const { dataInWidth, coefWidth, dataOutWidth, order } = this.parameters;
    const { coefficients, sums, tc } = this;
    const sample = numberOf(this.dataIn, dataInWidth, tc);
    for (let tap = 0; tap < order; tap++) {
      const carried = tap + 1 < order ? sums[tap + 1] : this.initAccVal;
      sums[tap] = BigInt.asUintN(dataOutWidth, carried + sample * numberOf(coefficients[tap], coefWidth, tc));
    }
    if (!this.coefShiftEn) return;
    coefficients.shift();
    coefficients.push(BigInt.asUintN(coefWidth, this.coefIn));
  }
}
