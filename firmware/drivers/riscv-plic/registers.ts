// The RISC-V platform-level interrupt controller (PLIC): its first 32 sources, and the machine mode of hart 0.

import { readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface RiscvPlicDescription {
  readonly base: u32;
}

/** Source 0 does not exist. */
export const SOURCES = 32;

/** A source with priority 0 never interrupts. */
export const PRIORITY = readWrite(0x0, {}, { count: SOURCES });
export const PENDING = readOnly(0x1000);
export const ENABLE = readWrite(0x2000);
export const THRESHOLD = readWrite(0x200000);
/** A read takes the most urgent source, or gives 0. That source is then held back until its number is written here. */
export const CLAIM = readWrite(0x200004, {}, { readAction: 'modify' });
