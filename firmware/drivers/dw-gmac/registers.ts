// Synopsys DesignWare GMAC 3.7. The datasheet's MAC register n is at 4n, and its DMA register n at 0x1000 + 4n.

import { bit, bits, readOnly, readWrite } from 'tsfw/hal';

export const CONFIG = readWrite(0x000, {
  PRELEN: bits(1, 0),
  RE: bit(2),
  TE: bit(3),
  DC: bit(4),
  BL: bits(6, 5),
  /** Strips pad and FCS, but only from frames with a length field. */
  ACS: bit(7),
  LUD: bit(8),
  DR: bit(9),
  IPC: bit(10),
  DM: bit(11),
  LM: bit(12),
  DO: bit(13),
  FES: bit(14),
  PS: bit(15),
  DCRS: bit(16),
  IFG: bits(19, 17),
  JE: bit(20),
  BE: bit(21),
  JD: bit(22),
  WD: bit(23),
  TC: bit(24),
  CST: bit(25),
  TWO_K: bit(27),
  SARC: bits(30, 28),
});
export const FRAME_FILTER = readWrite(0x004, {
  PR: bit(0),
  HUC: bit(1),
  HMC: bit(2),
  DAIF: bit(3),
  PM: bit(4),
  DBF: bit(5),
  PCF: bits(7, 6),
  SAIF: bit(8),
  SAF: bit(9),
  HPF: bit(10),
  VTFE: bit(16),
  IPFE: bit(20),
  DNTU: bit(21),
  RA: bit(31),
});
/** Only in builds with 64 bins. */
export const HASH_HIGH = readWrite(0x008);
export const HASH_LOW = readWrite(0x00c);
export const GMII_ADDR = readWrite(0x010, {
  GB: bit(0),
  GW: bit(1),
  CR: bits(5, 2),
  GR: bits(10, 6),
  PA: bits(15, 11),
});
export const GMII_DATA = readWrite(0x014, { GD: bits(15, 0) });

/** By GMII_ADDR.CR: the fastest register clock that each divider is meant for. */
export const MDC_RANGES = [
  { upToHz: 100e6, divider: 42 },
  { upToHz: 150e6, divider: 62 },
  { upToHz: 35e6, divider: 16 },
  { upToHz: 60e6, divider: 26 },
  { upToHz: 250e6, divider: 102 },
  { upToHz: 300e6, divider: 124 },
];
export const LARGEST_MDC_DIVIDER = Math.max(...MDC_RANGES.map(({ divider }) => divider));

/**
 * The clocks that a GMAC may have. Above the last range, its divider leaves MDC over 2.5 MHz. The limit keeps MDC under
 * the 3.9 MHz that U-Boot makes from the 400 MHz of Synopsys's HSDK.
 */
export const CLOCK_HZ = { min: 20e6, max: 480e6 };

export const FLOW_CTRL = readWrite(0x018, {
  FCB: bit(0),
  TFE: bit(1),
  RFE: bit(2),
  UP: bit(3),
  DZPQ: bit(7),
  PT: bits(31, 16),
});
export const VLAN_TAG = readWrite(0x01c, {
  VL: bits(15, 0),
  ETV: bit(16),
  VTIM: bit(17),
  ESVL: bit(18),
  VTHM: bit(19),
});
export const VERSION = readOnly(0x020, { CORE: bits(7, 0), VENDOR: bits(15, 8) }, { reset: 0x1037 });
export const DEBUG = readOnly(0x024, { RXFSTS: bits(9, 8), TPESTS: bit(16), TXPAUSED: bit(19), TXFSTS: bit(24) });
/** Reading clears the four events. */
export const LPI_CTRL = readWrite(
  0x030,
  {
    TLPIEN: bit(0, 'read-only'),
    TLPIEX: bit(1, 'read-only'),
    RLPIEN: bit(2, 'read-only'),
    RLPIEX: bit(3, 'read-only'),
    TLPIST: bit(8, 'read-only'),
    RLPIST: bit(9, 'read-only'),
    LPIEN: bit(16),
    PLS: bit(17),
    LPITXA: bit(19),
  },
  { readAction: 'modify' },
);
/** The wake time in microseconds, and in milliseconds how long the link must have been up. */
export const LPI_TIMERS = readWrite(0x034, { TWT: bits(15, 0), LST: bits(25, 16) }, { reset: 0x03e80000 });
export const INT_STATUS = readOnly(0x038, { MMC: bit(4), MMC_RX: bit(5), MMC_TX: bit(6), TS: bit(9), LPI: bit(10) });
/** A 1 disables its source. */
export const INT_MASK = readWrite(0x03c, { LINK: bits(2, 0), PMT: bit(3), TS: bit(9), LPI: bit(10) });

export const LOW_ADDRESSES = 16;
export const ADDRESSES = 128;
/** Only entries below this one can mask bytes or match the source. */
export const MASKABLE_ADDRESSES = 32;
const ADDRESS_HIGH = { BYTES: bits(15, 0), MBC: bits(29, 24), SA: bit(30), AE: bit(31) };
export const ADDR_HIGH = readWrite(0x040, ADDRESS_HIGH, { reset: 0xffff, count: LOW_ADDRESSES, stride: 8 });
export const ADDR_LOW = readWrite(0x044, {}, { reset: 0xffffffff, count: LOW_ADDRESSES, stride: 8 });
export const ADDR16_HIGH = readWrite(0x800, ADDRESS_HIGH, {
  reset: 0xffff,
  count: ADDRESSES - LOW_ADDRESSES,
  stride: 8,
});
export const ADDR16_LOW = readWrite(0x804, {}, { reset: 0xffffffff, count: ADDRESSES - LOW_ADDRESSES, stride: 8 });

export const MMC_CONTROL = readWrite(0x100, { CNTRST: bit(0), CNTSTOPRO: bit(1), RSTONRD: bit(2), CNTFREEZ: bit(3) });
/** Bit n is set when that direction's counter n is half full or full. In the masks, a 1 disables. */
export const MMC_RX_INT = readOnly(0x104);
export const MMC_TX_INT = readOnly(0x108);
export const MMC_RX_MASK = readWrite(0x10c, { ALL: bits(25, 0) });
export const MMC_TX_MASK = readWrite(0x110, { ALL: bits(25, 0) });
export const MMC_IPC_MASK = readWrite(0x200, { FRAMES: bits(13, 0), OCTETS: bits(29, 16) });

export const IP_FILTERS = 4;
const EACH_IP_FILTER = { count: IP_FILTERS, stride: 0x30 };
/** The mask fields count low address bits to ignore. For IPv6 the two run together, as bits 12:6. */
export const L3_L4_CONTROL = readWrite(
  0x400,
  {
    L3PEN: bit(0),
    L3SAM: bit(2),
    L3SAIM: bit(3),
    L3DAM: bit(4),
    L3DAIM: bit(5),
    L3HSBM: bits(10, 6),
    L3HDBM: bits(15, 11),
    L3HBM6: bits(12, 6),
    L4PEN: bit(16),
    L4SPM: bit(18),
    L4SPIM: bit(19),
    L4DPM: bit(20),
    L4DPIM: bit(21),
  },
  EACH_IP_FILTER,
);
export const L4_PORTS = readWrite(0x404, { SOURCE: bits(15, 0), DESTINATION: bits(31, 16) }, EACH_IP_FILTER);
/** IPv4: the source in word 0 and the destination in word 1. IPv6: one address, its lowest bits in word 0. */
export const L3_ADDR0 = readWrite(0x410, {}, EACH_IP_FILTER);
export const L3_ADDR1 = readWrite(0x414, {}, EACH_IP_FILTER);
export const L3_ADDR2 = readWrite(0x418, {}, EACH_IP_FILTER);
export const L3_ADDR3 = readWrite(0x41c, {}, EACH_IP_FILTER);
/** Only in builds with 256 bins. */
export const HASH = readWrite(0x500, {}, { count: 8 });
export const VLAN_HASH = readWrite(0x588, { BINS: bits(15, 0) });

export const TS_CONTROL = readWrite(
  0x700,
  {
    TSENA: bit(0),
    TSCFUPDT: bit(1),
    TSINIT: bit(2),
    TSUPDT: bit(3),
    TSTRIG: bit(4),
    TSADDREG: bit(5),
    TSENALL: bit(8),
    /** Sub-seconds are nanoseconds, not 2^-31 s. */
    TSCTRLSSR: bit(9),
    TSVER2ENA: bit(10),
    TSIPENA: bit(11),
    TSIPV6ENA: bit(12),
    TSIPV4ENA: bit(13),
    TSEVNTENA: bit(14),
    TSMSTRENA: bit(15),
    SNAPTYPSEL: bits(17, 16),
  },
  { reset: 0x2000 },
);
export const SUBSEC_INC = readWrite(0x704, { SSINC: bits(7, 0) });
export const SECONDS = readOnly(0x708);
export const SUBSECONDS = readOnly(0x70c, { TSSS: bits(30, 0) });
export const SECONDS_UPDATE = readWrite(0x710);
export const SUBSECONDS_UPDATE = readWrite(0x714, { TSSS: bits(30, 0), ADDSUB: bit(31) });
export const ADDEND = readWrite(0x718);
export const TARGET_SECONDS = readWrite(0x71c);
export const TARGET_SUBSECONDS = readWrite(0x720, { TTSLO: bits(30, 0), TRGTBUSY: bit(31, 'read-only') });
/** Clears on reading. */
export const TS_STATUS = readOnly(0x728, { TSTARGT: bit(1), TSTRGTERR: bit(3) }, { readAction: 'clear' });
export const PPS_CONTROL = readWrite(0x72c, { PPSCMD: bits(3, 0), PPSEN: bit(4), TRGTMODSEL: bits(6, 5) });
/** In steps of the clock, less one. */
export const PPS_INTERVAL = readWrite(0x760);
export const PPS_WIDTH = readWrite(0x764);

export enum PpsCommand {
  None = 0,
  StartPulse = 1,
  StartTrain = 2,
  CancelStart = 3,
  StopAtTime = 4,
  StopNow = 5,
  CancelStop = 6,
}

export enum TargetMode {
  Interrupt = 0,
  InterruptAndPps = 2,
  Pps = 3,
}

export const BUS_MODE = readWrite(
  0x1000,
  {
    SWR: bit(0),
    DA: bit(1),
    /** Bus words skipped between the descriptors of a ring. */
    DSL: bits(6, 2),
    /** Descriptors have eight words. */
    ATDS: bit(7),
    PBL: bits(13, 8),
    PR: bits(15, 14),
    FB: bit(16),
    RPBL: bits(22, 17),
    USP: bit(23),
    PBL_X8: bit(24),
    AAL: bit(25),
    MB: bit(26),
    TXPR: bit(27),
  },
  { reset: 0x00020100 },
);
export const TX_POLL = readWrite(0x1004);
export const RX_POLL = readWrite(0x1008);
export const RX_LIST = readWrite(0x100c);
export const TX_LIST = readWrite(0x1010);
export const STATUS = readWrite(0x1014, {
  TI: bit(0, 'write-1-to-clear'),
  TPS: bit(1, 'write-1-to-clear'),
  TU: bit(2, 'write-1-to-clear'),
  TJT: bit(3, 'write-1-to-clear'),
  OVF: bit(4, 'write-1-to-clear'),
  UNF: bit(5, 'write-1-to-clear'),
  RI: bit(6, 'write-1-to-clear'),
  RU: bit(7, 'write-1-to-clear'),
  RPS: bit(8, 'write-1-to-clear'),
  RWT: bit(9, 'write-1-to-clear'),
  ETI: bit(10, 'write-1-to-clear'),
  FBI: bit(13, 'write-1-to-clear'),
  ERI: bit(14, 'write-1-to-clear'),
  AIS: bit(15, 'write-1-to-clear'),
  NIS: bit(16, 'write-1-to-clear'),
  RS: bits(19, 17, 'read-only'),
  TS: bits(22, 20, 'read-only'),
  /** With FBI, which access failed. */
  EB: bits(25, 23, 'read-only'),
  EB_SENDING: bit(23, 'read-only'),
  // These three ignore INT_ENABLE, and must be masked in the MAC.
  GMI: bit(27, 'read-only'),
  TTI: bit(29, 'read-only'),
  GLPII: bit(30, 'read-only'),
});
export const OP_MODE = readWrite(0x1018, {
  SR: bit(1),
  OSF: bit(2),
  RTC: bits(4, 3),
  DGF: bit(5),
  FUF: bit(6),
  FEF: bit(7),
  EFC: bit(8),
  /** Flow control starts, and ends, this many KiB plus one below a full FIFO. */
  RFA: bits(10, 9),
  RFD: bits(12, 11),
  ST: bit(13),
  TTC: bits(16, 14),
  FTF: bit(20),
  TSF: bit(21),
  DFF: bit(24),
  RSF: bit(25),
  DT: bit(26),
});
/** Bits as in STATUS. */
export const INT_ENABLE = readWrite(0x101c, { SOURCES: bits(16, 0) });
/** Clears on reading. */
export const MISSED = readOnly(
  0x1020,
  {
    NO_DESCRIPTOR: bits(15, 0),
    NO_DESCRIPTOR_WRAPPED: bit(16),
    FIFO_OVERFLOW: bits(27, 17),
    FIFO_OVERFLOW_WRAPPED: bit(28),
  },
  { readAction: 'clear' },
);
export const RX_WATCHDOG = readWrite(0x1024, { RIWT: bits(7, 0) });
export const AXI_BUS_MODE = readWrite(0x1028);
export const AXI_STATUS = readOnly(0x102c, { BUSY: bits(1, 0) });
export const CUR_TX_DESC = readOnly(0x1048);
export const CUR_RX_DESC = readOnly(0x104c);
export const CUR_TX_BUF = readOnly(0x1050);
export const CUR_RX_BUF = readOnly(0x1054);
export const HW_FEATURE = readOnly(0x1058, {
  MII: bit(0),
  GMII: bit(1),
  HALF_DUPLEX: bit(2),
  LARGE_HASH: bit(3),
  HASH: bit(4),
  ADDRESSES: bit(5),
  L3_L4: bit(7),
  MDIO: bit(8),
  MMC: bit(11),
  TS_2002: bit(12),
  TS_2008: bit(13),
  EEE: bit(14),
  TX_CHECKSUM: bit(16),
  RX_CHECKSUM_2: bit(18),
  LARGE_RX_FIFO: bit(19),
  ENHANCED: bit(24),
  INTERNAL_TIME: bit(25),
  FLEXIBLE_PPS: bit(26),
});
