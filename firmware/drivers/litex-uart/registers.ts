// LiteX's UART, on a 32-bit CSR bus. Its baud rate is fixed when the design is built.

import { bit, bits, type i32, readOnly, readWrite, type u32 } from 'tsfw/hal';

/** The part's entry in a board file. */
export interface LitexUartEntry {
  readonly base: u32;
  readonly irq?: i32;
  readonly baud: u32;
  /** False for a design from before LiteX had TXEMPTY and RXFULL. A flush then waits only for room. */
  readonly hasTxEmpty?: boolean;
}

/** An entry with its interrupt wired. */
export interface LitexUartDescription extends LitexUartEntry {
  readonly irq: i32;
}

export const FIFO_BYTES = 16;

/** A write sends. A read shows the oldest byte received, which stays until EV_PENDING.RX is written. */
export const RXTX = readWrite(0x00, { DATA: bits(7, 0) });
export const TXFULL = readOnly(0x04, { FULL: bit(0) });
export const RXEMPTY = readOnly(0x08, { EMPTY: bit(0) });
/** TX: there is room. RX: there is input. */
export const EV_STATUS = readOnly(0x0c, { TX: bit(0), RX: bit(1) });
export const EV_PENDING = readWrite(0x10, { TX: bit(0, 'write-1-to-clear'), RX: bit(1, 'write-1-to-clear') });
export const EV_ENABLE = readWrite(0x14, { TX: bit(0), RX: bit(1) });
export const TXEMPTY = readOnly(0x18, { EMPTY: bit(0) });
export const RXFULL = readOnly(0x1c, { FULL: bit(0) });
