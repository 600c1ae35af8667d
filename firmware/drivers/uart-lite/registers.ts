// Xilinx UART Lite. Its baud rate and framing are fixed when the core is built.

import { bit, bits, type i32, readOnly, type u32, writeOnly } from 'tsfw/hal';

/** The part's entry in a board file. */
export interface UartLiteEntry {
  readonly base: u32;
  readonly irq?: i32;
  readonly baud: u32;
}

/** An entry with its interrupt wired. */
export interface UartLiteDescription extends UartLiteEntry {
  readonly irq: i32;
}

export const FIFO_BYTES = 16;

export const RX = readOnly(0x0, { DATA: bits(7, 0) }, { readAction: 'modify' });
export const TX = writeOnly(0x4, { DATA: bits(7, 0) });
/** Reading it clears the three error bits. */
export const STAT = readOnly(
  0x8,
  {
    RX_VALID: bit(0),
    RX_FULL: bit(1),
    TX_EMPTY: bit(2),
    TX_FULL: bit(3),
    INTR_ENABLED: bit(4),
    OVERRUN: bit(5),
    FRAME_ERROR: bit(6),
    PARITY_ERROR: bit(7),
  },
  { readAction: 'modify' },
);
/** The interrupt is a pulse, when the receive FIFO stops being empty or the transmit FIFO becomes empty. */
export const CTRL = writeOnly(0xc, { RESET_TX: bit(0), RESET_RX: bit(1), ENABLE_INTR: bit(4) });
