import { InputError } from '../../support/input-error.ts';

/** Registers with one clock and a reset. Input pins are fields, output pins are read, and `tick` is a rising edge. */
export abstract class Block {
  private isInReset = false;

  /** `rstMode` is 0 for an asynchronous reset and 1 for a synchronous one. */
  constructor(private readonly rstMode: number = 0) {}

  get rstN(): boolean {
    return !this.isInReset;
  }

  set rstN(level: boolean) {
    this.isInReset = !level;
    if (this.isInReset && this.rstMode === 0) this.clear();
  }

  tick(): void {
    if (this.isInReset) this.clear();
    else this.step();
  }

  protected abstract clear(): void;
  protected abstract step(): void;
}

type Range = readonly [min: number, max?: number];

/** Refuses a parameter that is outside its datasheet's range. */
export function checkParameters<Name extends string>(
  block: string,
  values: Readonly<Record<NoInfer<Name>, number>>,
  ranges: Readonly<Record<Name, Range>>,
): void {
  for (const name of Object.keys(ranges) as Name[]) {
    const [min, max = Number.POSITIVE_INFINITY] = ranges[name];
    const value = values[name];
    if (Number.isInteger(value) && value >= min && value <= max) continue;
    const range = Number.isFinite(max) ? `from ${min} to ${max}` : `of ${min} or more`;
    throw new InputError(`${block}: ${name} is ${value}, and must be a whole number ${range}.`);
  }
}

/** The number that the low `width` bits stand for. */
export function numberOf(bits: bigint, width: number, isSigned: boolean): bigint {
  return isSigned ? BigInt.asIntN(width, bits) : BigInt.asUintN(width, bits);
}
