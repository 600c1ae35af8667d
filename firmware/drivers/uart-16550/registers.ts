// The 16550 UART. A register's offset is its number; the board says how far apart they lie.

import { bit, bits, type i32, readOnly, readWrite, type u32, writeOnly } from 'tsfw/hal';

/** The part's entry in a board file. */
export interface Uart16550Entry {
  /** The address of register 0. In the Xilinx core, that is 0x1000 above the core's base. */
  readonly base: u32;
  readonly irq?: i32;
  readonly clockHz: u32;
  readonly baud: u32;
  /** Bytes from one register to the next; the default is 1. */
  readonly spacing?: 1 | 4;
  /** Bits in one access; the default is 8. */
  readonly width?: 8 | 32;
  /** Synopsys's DW_apb_uart, which takes no new LCR or divisor while it is busy. */
  readonly designWare?: boolean;
}

/** An entry with its interrupt wired. */
export interface Uart16550Description extends Uart16550Entry {
  readonly irq: i32;
}

export const FIFO_BYTES = 16;
/** Ticks of the divided clock in one bit. */
export const OVERSAMPLING = 16;

export const RBR = readOnly(0, { DATA: bits(7, 0) }, { readAction: 'modify' });
export const THR = writeOnly(0, { DATA: bits(7, 0) });
export const IER = readWrite(1, { RX_DATA: bit(0), THR_EMPTY: bit(1), LINE_STATUS: bit(2), MODEM_STATUS: bit(3) });
export const IIR = readOnly(2, { CAUSE: bits(3, 0), FIFOS: bits(7, 6) }, { readAction: 'modify' });
export const FCR = writeOnly(2, {
  ENABLE: bit(0),
  RESET_RX: bit(1),
  RESET_TX: bit(2),
  DMA_MODE: bit(3),
  /** Interrupt at 1, 4, 8 or 14 received bytes. */
  TRIGGER: bits(7, 6),
});
export const LCR = readWrite(3, {
  /** Data bits less 5. */
  WORD_LENGTH: bits(1, 0),
  TWO_STOP_BITS: bit(2),
  PARITY: bit(3),
  PARITY_KIND: bits(5, 4),
  BREAK: bit(6),
  /** Puts the divisor in place of registers 0 and 1. */
  DLAB: bit(7),
});
export const MCR = readWrite(4, { DTR: bit(0), RTS: bit(1), OUT1: bit(2), OUT2: bit(3), LOOP: bit(4) });
/** Reading it clears the error bits. */
export const LSR = readOnly(
  5,
  { DATA_READY: bit(0), OVERRUN: bit(1), THR_EMPTY: bit(5), TX_EMPTY: bit(6) },
  { readAction: 'modify' },
);
/** Clear to send, data set ready and carrier detect are on. */
export const MSR = readOnly(6, {}, { readAction: 'modify', reset: 0xb0 });
export const SCR = readWrite(7, { DATA: bits(7, 0) });

export const DIVISOR = { DLL: readWrite(0, { DATA: bits(7, 0) }), DLM: readWrite(1, { DATA: bits(7, 0) }) };

/** Only the DesignWare core has this. It is busy while it sends, and while it holds input. Reading ends `Cause.Busy`. */
export const DESIGNWARE = { USR: readOnly(31, { BUSY: bit(0) }, { readAction: 'modify' }) };

/** Values of IIR.CAUSE, most urgent first. */
export enum Cause {
  LineStatus = 0x6,
  RxData = 0x4,
  RxTimeout = 0xc,
  ThrEmpty = 0x2,
  /** LCR of a DesignWare core was written while it was busy. No bit of IER masks this. */
  Busy = 0x7,
  None = 0x1,
}
