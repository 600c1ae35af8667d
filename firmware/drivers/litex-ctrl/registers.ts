// LiteX's SoCController, which csr.json calls `ctrl`.

import { type CsrBlockDescription, CsrLayout, consecutiveCsrs } from '../litex-registers.ts';

export type LitexCtrlDescription = CsrBlockDescription;

export const CSR_NAMES = ['reset', 'scratch', 'bus_errors'];
export const SCRATCH_AT_RESET = 0x12345678;

/** The bits of RESET. */
export enum Reset {
  /** A pulse that resets the design. */
  Soc = 1,
  /** Holds the CPU in reset. */
  Cpu = 2,
}

export type CtrlRegisters = ReturnType<typeof registersOf>;

export function registersOf(description: LitexCtrlDescription) {
  const layout = new CsrLayout("LiteX's ctrl", description, consecutiveCsrs(...CSR_NAMES));
  return {
    RESET: layout.storage('reset'),
    SCRATCH: layout.storage('scratch'),
    BUS_ERRORS: layout.status('bus_errors'),
  };
}
