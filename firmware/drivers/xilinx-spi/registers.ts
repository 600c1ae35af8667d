// Xilinx AXI SPI (AXI Quad SPI in standard mode), with 8-bit transfers and FIFOs.

import { bit, bits, readOnly, readWrite, writeOnly } from 'tsfw/hal';

export const FIFO_DEPTH = 16;
/** The only value that `SRR` takes. */
export const RESET_KEY = 0x0a;
export const NO_SLAVE = 0xffffffff;

export const SRR = writeOnly(0x40);

export const SPICR = readWrite(
  0x60,
  {
    LOOP: bit(0),
    SPE: bit(1),
    MASTER: bit(2),
    CPOL: bit(3),
    CPHA: bit(4),
    TX_FIFO_RESET: bit(5),
    RX_FIFO_RESET: bit(6),
    MANUAL_SELECT: bit(7),
    INHIBIT: bit(8),
    LSB_FIRST: bit(9),
  },
  { reset: 0x180 },
);

export const SPISR = readOnly(0x64, { RX_EMPTY: bit(0), RX_FULL: bit(1), TX_EMPTY: bit(2), TX_FULL: bit(3) });
export const DTR = writeOnly(0x68, { DATA: bits(7, 0) });
export const DRR = readOnly(0x6c, { DATA: bits(7, 0) }, { readAction: 'modify' });
/** Each slave has one bit, which is active low. */
export const SPISSR = readWrite(0x70, {}, { reset: NO_SLAVE });
