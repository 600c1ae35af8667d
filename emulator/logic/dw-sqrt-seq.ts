import { InputError } from '../../support/input-error.ts';
import { Block, checkParameters, numberOf } from './block.ts';

const DEFAULTS = { tcMode: 0, numCyc: 3, rstMode: 0, inputMode: 1, outputMode: 1, earlyStart: 0 };

export type SqrtParameters = Partial<typeof DEFAULTS> & { readonly width: number };

/** DW_sqrt_seq: the integer square root of a magnitude, over several cycles. */
export class DwSqrtSeq extends Block {
  hold = false;
  start = false;
  a = 0n;
  private readonly parameters: Required<SqrtParameters>;
  /** Edges from the last that saw `start` to `complete` (Table 1-6). */
  private readonly cycles: number;
  private remaining: number;
  /** Null once the result cannot be known. */
  private radicand: bigint | null = null;

  constructor(given: SqrtParameters) {
    super(given.rstMode);
    this.parameters = { ...DEFAULTS, ...given };
    const { width, numCyc, inputMode, outputMode, earlyStart } = this.parameters;
    checkParameters('DW_sqrt_seq', this.parameters, {
      width: [6],
      tcMode: [0, 1],
      numCyc: [3, (width + 1) >> 1],
      rstMode: [0, 1],
      inputMode: [0, 1],
      outputMode: [0, 1],
      earlyStart: [0, 1],
    });
    if (earlyStart > inputMode) throw new InputError('DW_sqrt_seq: earlyStart needs an inputMode of 1.');
    this.cycles = numCyc - (1 - outputMode) - (1 - inputMode) - earlyStart;
    this.remaining = numCyc;
  }

  get complete(): boolean {
    return this.remaining === 0;
  }

  /** Null stands for X: before `complete`, after a reset, or when an unregistered `a` changed. */
  get root(): bigint | null {
    if (!this.complete || this.radicand === null) return null;
    const value = numberOf(this.radicand, this.parameters.width, this.parameters.tcMode === 1);
    return squareRoot(value < 0n ? -value : value, this.parameters.width);
  }

  protected clear(): void {
    this.remaining = this.parameters.numCyc;
    this.radicand = null;
  }

  protected step(): void {
    if (this.start) {
      this.radicand = this.a;
      this.remaining = this.cycles;
    } else if (!this.complete) {
      if (this.parameters.inputMode === 0 && this.a !== this.radicand) this.radicand = null;
      if (!this.hold) this.remaining--;
    }
  }
}

function squareRoot(value: bigint, width: number): bigint {
  let root = 0n;
  for (let bit = 1n << BigInt((width - 1) >> 1); bit > 0n; bit >>= 1n) {
    if ((root | bit) ** 2n <= value) root |= bit;
  }
  return root;
}
