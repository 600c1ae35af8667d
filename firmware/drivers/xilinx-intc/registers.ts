// Xilinx XPS and AXI interrupt controller. Input n is bit n of every register.

import { bit, type i32, readOnly, readWrite, type u32, writeOnly } from 'tsfw/hal';

export interface XilinxIntcDescription {
  readonly base: u32;
  /** The inputs that the core was built to take on a rising edge. The others are active high. */
  readonly edgeInputs?: readonly i32[];
  /** C_HAS_FAST: the CPU takes each interrupt's address from the controller, for ordinary inputs too. */
  readonly fast?: boolean;
}

export function edgeMaskOf({ edgeInputs = [] }: XilinxIntcDescription): u32 {
  return edgeInputs.reduce((mask, input) => mask | (1 << input), 0) >>> 0;
}

/** Latched requests. Software can raise one until MER.HIE is set. */
export const ISR = readWrite(0x00);
/** Requests that are enabled. */
export const IPR = readOnly(0x04);
export const IER = readWrite(0x08);
/** Acknowledges requests. */
export const IAR = writeOnly(0x0c);
/** Set and clear bits of IER. */
export const SIE = writeOnly(0x10);
export const CIE = writeOnly(0x14);
/** The lowest pending input, or all ones. */
export const IVR = readOnly(0x18, {}, { reset: 0xffffffff });
/** ME turns the output on, and HIE the inputs, until reset. */
export const MER = readWrite(0x1c, { ME: bit(0), HIE: bit(1) });

/** Only a controller that is built with C_HAS_FAST has these. */
export const FAST = {
  /** A 1 lets the CPU acknowledge that input by itself. */
  IMR: readWrite(0x20),
  /** Where the CPU goes for each input. */
  IVAR: readWrite(0x100, {}, { count: 32, reset: 0x10 }),
};
