// Synopsys DW_apb_i2c. Reset values are those of the Cyclone V build.

import { bit, bits, readOnly, readWrite } from 'tsfw/hal';

export const FIFO_DEPTH = 64;

/** The core stretches each count by this many clocks ("Minimum High and Low Counts"). */
export const HIGH_OVERHEAD = 7;
export const LOW_OVERHEAD = 1;
export const MIN_HIGH_COUNT = 6;
export const MIN_LOW_COUNT = 8;

export enum Speed {
  Standard = 1,
  Fast = 2,
  High = 3,
}

export const CON = readWrite(
  0x00,
  {
    MASTER_MODE: bit(0),
    SPEED: bits(2, 1),
    TEN_BIT_SLAVE: bit(3),
    TEN_BIT_MASTER: bit(4),
    RESTART_EN: bit(5),
    SLAVE_DISABLE: bit(6),
    /** Stays 0 in builds without the bus-clear option. */
    BUS_CLEAR: bit(11),
  },
  { reset: 0x7d },
);
export const TAR = readWrite(
  0x04,
  { ADDRESS: bits(9, 0), START_BYTE: bit(10), SPECIAL: bit(11), TEN_BIT: bit(12) },
  { reset: 0x1055 },
);
export const SAR = readWrite(0x08, { ADDRESS: bits(9, 0) }, { reset: 0x55 });
export const DATA_CMD = readWrite(
  0x10,
  { DAT: bits(7, 0), READ: bit(8), STOP: bit(9), RESTART: bit(10) },
  { readAction: 'modify' },
);

const COUNT = { COUNT: bits(15, 0) };
export const SS_SCL_HCNT = readWrite(0x14, COUNT, { reset: 0x190 });
export const SS_SCL_LCNT = readWrite(0x18, COUNT, { reset: 0x1d6 });
export const FS_SCL_HCNT = readWrite(0x1c, COUNT, { reset: 0x3c });
export const FS_SCL_LCNT = readWrite(0x20, COUNT, { reset: 0x82 });

const INTERRUPTS = {
  RX_UNDER: bit(0),
  RX_OVER: bit(1),
  RX_FULL: bit(2),
  TX_OVER: bit(3),
  TX_EMPTY: bit(4),
  RD_REQ: bit(5),
  TX_ABRT: bit(6),
  RX_DONE: bit(7),
  ACTIVITY: bit(8),
  STOP_DET: bit(9),
  START_DET: bit(10),
  GEN_CALL: bit(11),
};
export const INTR_STAT = readOnly(0x2c, INTERRUPTS);
/** A 1 enables its source. */
export const INTR_MASK = readWrite(0x30, INTERRUPTS, { reset: 0x8ff });
export const RAW_INTR_STAT = readOnly(0x34, INTERRUPTS);
export const RX_TL = readWrite(0x38, { LEVEL: bits(7, 0) });
export const TX_TL = readWrite(0x3c, { LEVEL: bits(7, 0) });

// Reading one of these clears its interrupt.
export const CLR_INTR = readOnly(0x40, {}, { readAction: 'clear' });
export const CLR_RX_UNDER = readOnly(0x44, {}, { readAction: 'clear' });
export const CLR_RX_OVER = readOnly(0x48, {}, { readAction: 'clear' });
export const CLR_TX_OVER = readOnly(0x4c, {}, { readAction: 'clear' });
export const CLR_RD_REQ = readOnly(0x50, {}, { readAction: 'clear' });
export const CLR_TX_ABRT = readOnly(0x54, {}, { readAction: 'clear' });
export const CLR_RX_DONE = readOnly(0x58, {}, { readAction: 'clear' });
export const CLR_ACTIVITY = readOnly(0x5c, {}, { readAction: 'clear' });
export const CLR_STOP_DET = readOnly(0x60, {}, { readAction: 'clear' });
export const CLR_START_DET = readOnly(0x64, {}, { readAction: 'clear' });
export const CLR_GEN_CALL = readOnly(0x68, {}, { readAction: 'clear' });

export const ENABLE = readWrite(0x6c, { ENABLE: bit(0), ABORT: bit(1), SDA_STUCK_RECOVERY: bit(3) });
export const STATUS = readOnly(0x70, {
  ACTIVITY: bit(0),
  TFNF: bit(1),
  TFE: bit(2),
  RFNE: bit(3),
  RFF: bit(4),
  MST_ACTIVITY: bit(5),
  SLV_ACTIVITY: bit(6),
  SDA_STUCK_NOT_RECOVERED: bit(11),
});
export const TXFLR = readOnly(0x74, { LEVEL: bits(6, 0) });
export const RXFLR = readOnly(0x78, { LEVEL: bits(6, 0) });
export const SDA_HOLD = readWrite(0x7c, { TRANSMIT: bits(15, 0) }, { reset: 1 });
export const TX_ABRT_SOURCE = readOnly(0x80, {
  ADDR7_NOACK: bit(0),
  ADDR10_1_NOACK: bit(1),
  ADDR10_2_NOACK: bit(2),
  TXDATA_NOACK: bit(3),
  GCALL_NOACK: bit(4),
  GCALL_READ: bit(5),
  HS_ACKDET: bit(6),
  SBYTE_ACKDET: bit(7),
  HS_NORSTRT: bit(8),
  SBYTE_NORSTRT: bit(9),
  RD10_NORSTRT: bit(10),
  MASTER_DIS: bit(11),
  ARB_LOST: bit(12),
  SLVFLUSH_TXFIFO: bit(13),
  SLV_ARBLOST: bit(14),
  SLVRD_INTX: bit(15),
  USER_ABRT: bit(16),
  SDA_STUCK_AT_LOW: bit(17),
});
export const SLV_DATA_NACK_ONLY = readWrite(0x84, { NACK: bit(0) });
export const DMA_CR = readWrite(0x88, { RDMAE: bit(0), TDMAE: bit(1) });
export const DMA_TDLR = readWrite(0x8c, { LEVEL: bits(5, 0) });
export const DMA_RDLR = readWrite(0x90, { LEVEL: bits(5, 0) });
export const SDA_SETUP = readWrite(0x94, { CLOCKS: bits(7, 0) }, { reset: 0x64 });
export const ACK_GENERAL_CALL = readWrite(0x98, { ACK: bit(0) }, { reset: 1 });
export const ENABLE_STATUS = readOnly(0x9c, {
  IC_EN: bit(0),
  SLV_DISABLED_WHILE_BUSY: bit(1),
  SLV_RX_DATA_LOST: bit(2),
});
export const FS_SPKLEN = readWrite(0xa0, { CLOCKS: bits(7, 0) }, { reset: 2 });
/** In clocks. Only in builds with the bus-clear option. */
export const SDA_STUCK_AT_LOW_TIMEOUT = readWrite(0xb0, {}, { reset: 0xffffffff });
export const COMP_PARAM_1 = readOnly(
  0xf4,
  { MAX_SPEED: bits(3, 2), RX_DEPTH_LESS_1: bits(15, 8), TX_DEPTH_LESS_1: bits(23, 16) },
  { reset: 0x003f3fea },
);
export const COMP_VERSION = readOnly(0xf8, {}, { reset: 0x3132302a });
export const COMP_TYPE = readOnly(0xfc, {}, { reset: 0x44570140 });
