// LiteX's SoCController, which csr.json calls `ctrl`.

import { bit, readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface LitexCtrlDescription {
  readonly base: u32;
}

/** SOC_RST is a pulse that resets the design. CPU_RST holds the CPU in reset. */
export const RESET = readWrite(0x0, { SOC_RST: bit(0), CPU_RST: bit(1) });
export const SCRATCH = readWrite(0x4, {}, { reset: 0x12345678 });
export const BUS_ERRORS = readOnly(0x8);
