// This project's wrapper around DW_lp_piped_prod_sum, which runs on the bus's clock.

import { bit, bits, type i32, readOnly, readWrite, type u32, writeOnly } from 'tsfw/hal';

/** The block's parameters. The operands of one side fit 32 bits together, as does the sum. `stages` is 2 or more. */
export interface ProdSumDescription {
  readonly base: u32;
  readonly aWidth: i32;
  readonly bWidth: i32;
  readonly numInputs: i32;
  readonly sumWidth: i32;
  readonly stages: i32;
  readonly tcMode: i32;
}

/** Operand 0 is in the lowest bits. */
export const A = readWrite(0x00);
export const B = readWrite(0x04);
/** A write launches `A` and `B`. */
export const LAUNCH = writeOnly(0x08, { ID: bits(7, 0) });
/** `BUSY`: the block has yet to see the last `LAUNCH` or `ACCEPT`. */
export const STATUS = readOnly(0x0c, {
  ARRIVE: bit(0),
  FULL: bit(1),
  BUSY: bit(2),
  ID: bits(15, 8),
  CENSUS: bits(25, 16),
});
/** Its sign is extended if `tcMode` is 1. */
export const SUM = readOnly(0x10);
/** Any write lets the result leave the pipeline. */
export const ACCEPT = writeOnly(0x14);
