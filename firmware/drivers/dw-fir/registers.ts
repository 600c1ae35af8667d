// This project's wrapper around DW_fir. The filter's clock is gated: it has one edge for each write of COEF or DATA_IN.

import { bit, type i32, readOnly, readWrite, type u32, writeOnly } from 'tsfw/hal';

/** The block's parameters. No width is above 32. */
export interface FirDescription {
  readonly base: u32;
  readonly dataInWidth: i32;
  readonly coefWidth: i32;
  readonly dataOutWidth: i32;
  readonly order: i32;
}

/** `RESET` clears itself. */
export const CONTROL = readWrite(0x00, { TC: bit(0), RESET: bit(30) });
/** Shifts a coefficient in, with a sample of zero. */
export const COEF = writeOnly(0x04);
export const DATA_IN = writeOnly(0x08);
/** Its sign is extended while `TC` is set. */
export const DATA_OUT = readOnly(0x0c);
