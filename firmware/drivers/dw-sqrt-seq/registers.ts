// This project's wrapper around DW_sqrt_seq, which runs on the bus's clock.

import { bit, type i32, readOnly, type u32, writeOnly } from 'tsfw/hal';

/** The block's parameters. `width` is at most 32. */
export interface SqrtDescription {
  readonly base: u32;
  readonly width: i32;
  readonly numCyc: i32;
  readonly tcMode?: i32;
}

/** A write sets `a`, and `start` for one cycle. */
export const RADICAND = writeOnly(0x0);
export const STATUS = readOnly(0x4, { COMPLETE: bit(0) });
export const ROOT = readOnly(0x8);
