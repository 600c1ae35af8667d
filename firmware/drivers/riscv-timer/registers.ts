// The RISC-V machine timer, at the offsets that it has in a core-local interruptor (CLINT).

import { type i32, readWrite, type u32 } from 'tsfw/hal';

export interface RiscvTimerDescription {
  readonly base: u32;
  /** The timer always drives an RV32's own timer interrupt. This wires it to the board's controller too. */
  readonly irq?: i32;
  readonly clockHz: u32;
}

/** Each is 64 bits: the lower half, then the upper. */
export const MTIMECMP = readWrite(0x4000, {}, { count: 2 });
export const MTIME = readWrite(0xbff8, {}, { count: 2 });
export const LOWER = 0;
export const UPPER = 1;
