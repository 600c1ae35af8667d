import { Block, checkParameters, numberOf } from './block.ts';

const DEFAULTS = {
  aWidth: 8,
  bWidth: 8,
  numInputs: 2,
  sumWidth: 17,
  idWidth: 8,
  inReg: 0,
  stages: 4,
  outReg: 0,
  tcMode: 0,
  rstMode: 0,
  /** It saves power, and changes nothing at the pins. */
  opIsoMode: 0,
};

export type ProdSumParameters = Partial<typeof DEFAULTS>;

interface Operation {
  readonly sum: bigint;
  readonly id: bigint;
}

/** DW_lp_piped_prod_sum: a sum of products, in a pipeline that closes its bubbles while the output waits. */
export class DwProdSum extends Block {
  a = 0n;
  b = 0n;
  launch = false;
  launchId = 0n;
  acceptN = false;
  pipeOvf = false;
  private readonly parameters: typeof DEFAULTS;
  /** The register levels (Table 1-5), from input to output. */
  private readonly levels: (Operation | null)[];

  constructor(given: ProdSumParameters = {}) {
    super(given.rstMode);
    this.parameters = { ...DEFAULTS, ...given };
    checkParameters('DW_lp_piped_prod_sum', this.parameters, {
      aWidth: [1],
      bWidth: [1],
      numInputs: [1],
      sumWidth: [1],
      idWidth: [1, 1024],
      inReg: [0, 1],
      stages: [1, 1022],
      outReg: [0, 1],
      tcMode: [0, 1],
      rstMode: [0, 1],
      opIsoMode: [0, 4],
    });
    const { inReg, stages, outReg } = this.parameters;
    this.levels = new Array(inReg + stages - 1 + outReg).fill(null);
  }

  get arrive(): boolean {
    return this.result !== null;
  }

  /** Null unless `arrive` is set. */
  get sum(): bigint | null {
    return this.result?.sum ?? null;
  }

  get arriveId(): bigint | null {
    return this.result?.id ?? null;
  }

  get pipeFull(): boolean {
    return this.acceptN && !this.levels.includes(null);
  }

  get pushOutN(): boolean {
    return this.acceptN || !this.arrive;
  }

  get pipeCensus(): number {
    return this.levels.filter((level) => level !== null).length;
  }

  /** Whether an edge would move an operation, with `launch` low and `acceptN` high. */
  get isMoving(): boolean {
    return this.levels.some((level, index) => level !== null && this.levels[index + 1] === null);
  }

  private get result(): Operation | null {
    return this.levels.length > 0 ? this.levels[this.levels.length - 1] : this.launched();
  }

  protected clear(): void {
    this.levels.fill(null);
    this.pipeOvf = false;
  }

  protected step(): void {
    const { levels } = this;
    this.pipeOvf = this.launch && this.pipeFull;
    // Everything behind the foremost free level moves up.
    const free = this.acceptN ? levels.lastIndexOf(null) : levels.length - 1;
    if (free < 0) return;
    levels.copyWithin(1, 0, free);
    levels[0] = this.launched();
  }

  private launched(): Operation | null {
    if (!this.launch) return null;
    const { aWidth, bWidth, numInputs, sumWidth, idWidth, tcMode } = this.parameters;
    const operand = (all: bigint, width: number, index: number): bigint =>
      numberOf(all >> BigInt(index * width), width, tcMode === 1);
    let sum = 0n;
    for (let index = 0; index < numInputs; index++) {
      sum += operand(this.a, aWidth, index) * operand(this.b, bWidth, index);
    }
    return { sum: BigInt.asUintN(sumWidth, sum), id: BigInt.asUintN(idWidth, this.launchId) };
  }
}
