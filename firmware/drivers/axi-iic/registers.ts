// AMD/Xilinx AXI and XPS IIC.

import { bit, bits, type i32, readOnly, readWrite, type u32, writeOnly } from 'tsfw/hal';

export interface AxiIicDescription {
  readonly base: u32;
  readonly irq?: i32;
  readonly clockHz: u32;
  /** C_IIC_FREQ. The default is 100 kHz. */
  readonly busHz?: u32;
}

export const FIFO_DEPTH = 16;
export const RESET_KEY = 0xa;
/** THIGH and TLOW hold this many clocks fewer than the half period that they give. */
export const TIMING_OVERHEAD = 8;

const INTERRUPTS = {
  ARB_LOST: bit(0),
  /** No acknowledge. The master's own refusal of a read's last byte sets it too. */
  TX_ERROR: bit(1),
  /** The transmit FIFO is empty, and the core holds the clock low for more. */
  TX_EMPTY: bit(2),
  RX_FULL: bit(3),
  /** The bus is not busy. */
  BNB: bit(4),
  AAS: bit(5),
  NAAS: bit(6),
  TX_HALF: bit(7),
};

export const GIE = readWrite(0x01c, { ENABLE: bit(31) });
/** Writing 1 toggles a bit. One whose condition still holds is set again at once. */
export const ISR = readWrite(0x020, INTERRUPTS);
export const IER = readWrite(0x028, INTERRUPTS);
export const SOFTR = writeOnly(0x040);
export const CR = readWrite(0x100, {
  EN: bit(0),
  TX_FIFO_RESET: bit(1),
  MSMS: bit(2),
  TX: bit(3),
  TXAK: bit(4),
  RSTA: bit(5),
  GC_EN: bit(6),
});
export const SR = readOnly(0x104, {
  ABGC: bit(0),
  AAS: bit(1),
  BB: bit(2),
  SRW: bit(3),
  TX_FIFO_FULL: bit(4),
  RX_FIFO_FULL: bit(5),
  RX_FIFO_EMPTY: bit(6),
  TX_FIFO_EMPTY: bit(7),
});
/** After the address of a read, DATA is the number of bytes to read. */
export const TX_FIFO = writeOnly(0x108, { DATA: bits(7, 0), START: bit(8), STOP: bit(9) });
export const RX_FIFO = readOnly(0x10c, { DATA: bits(7, 0) }, { readAction: 'modify' });
export const ADR = readWrite(0x110, { ADDRESS: bits(7, 1) });
/** The entries less one, so 0 is none or one. */
export const TX_FIFO_OCY = readOnly(0x114);
export const RX_FIFO_OCY = readOnly(0x118);
export const TEN_ADR = readWrite(0x11c, { HIGH_BITS: bits(2, 0) });
/** With one byte more than this in the receive FIFO, the core holds the clock low. */
export const RX_FIFO_PIRQ = readWrite(0x120, { DEPTH: bits(3, 0) });
export const GPO = readWrite(0x124);
export const TSUSTA = readWrite(0x128);
export const TSUSTO = readWrite(0x12c);
export const THDSTA = readWrite(0x130);
export const TSUDAT = readWrite(0x134);
export const TBUF = readWrite(0x138);
export const THIGH = readWrite(0x13c);
export const TLOW = readWrite(0x140);
export const THDDAT = readWrite(0x144);
