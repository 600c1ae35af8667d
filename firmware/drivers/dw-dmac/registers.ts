// Synopsys DW_ahb_dmac, as far as single-block transfers with a hardware handshake need it.

import { bit, bits, readWrite } from 'tsfw/hal';

export const CHANNELS = 8;
export const WORD_BYTES = 4;
/** The TR_WIDTH code of a 32-bit word, which is log2 of its bytes. */
export const WORD_WIDTH = 2;
/** Words in a burst, by MSIZE. */
export const BURSTS = new Uint16Array([1, 4, 8, 16, 32, 64, 128, 256]);

export enum Flow {
  ToPeripheral = 1,
  FromPeripheral = 2,
}

export enum Addressing {
  Increment = 0,
  Fixed = 2,
}

const EACH_CHANNEL = { count: CHANNELS, stride: 0x58 };
/** The source and destination addresses, which advance during the transfer. */
export const SAR = readWrite(0x00, {}, EACH_CHANNEL);
export const DAR = readWrite(0x08, {}, EACH_CHANNEL);
export const CTL = readWrite(
  0x18,
  {
    DST_TR_WIDTH: bits(3, 1),
    SRC_TR_WIDTH: bits(6, 4),
    DINC: bits(8, 7),
    SINC: bits(10, 9),
    DEST_MSIZE: bits(13, 11),
    SRC_MSIZE: bits(16, 14),
    TT_FC: bits(22, 20),
  },
  EACH_CHANNEL,
);
export const CTL_HIGH = readWrite(0x1c, { BLOCK_TS: bits(11, 0) }, EACH_CHANNEL);
/** A 1 selects a handshake by software. */
export const CFG = readWrite(0x40, { HS_SEL_DST: bit(10), HS_SEL_SRC: bit(11) }, { ...EACH_CHANNEL, reset: 0xc00 });
export const CFG_HIGH = readWrite(0x44, { SRC_PER: bits(10, 7), DEST_PER: bits(14, 11) }, EACH_CHANNEL);
export const DMA_CFG = readWrite(0x398, { DMA_EN: bit(0) });
/** A channel's bit changes only if its write enable is set too. It clears when the block is done. */
export const CH_EN = readWrite(0x3a0, { CHANNELS: bits(7, 0), WRITE_ENABLES: bits(15, 8) });
