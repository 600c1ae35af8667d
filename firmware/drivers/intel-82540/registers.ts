// The Intel 82540EM. Names are those of the PCI/PCI-X Family of Gigabit Ethernet Controllers Software Developer's
// Manual. Registers and descriptors are little-endian, whatever the CPU.

import { bit, bits, type i32, readOnly, readWrite, type u32, writeOnly } from 'tsfw/hal';

export interface Intel82540Description {
  /** Where the driver puts the registers: a multiple of 128 KiB in the bridge's window. */
  readonly base: u32;
  /** Which of several cards it is, counted from 0 in the order of their slots. */
  readonly index?: i32;
  /** For the model: the name of the PCI bridge, its slot there, and the name of its PHY. */
  readonly bus: string;
  readonly slot: i32;
  readonly phy: string;
}

export const PCI_ID = 0x100e8086;
export const PHY_ADDRESS = 1;

export const CTRL = readWrite(
  0x0000,
  {
    FD: bit(0),
    LRST: bit(3),
    ASDE: bit(5),
    /** Set link up: without it the MAC ignores the PHY's link. */
    SLU: bit(6),
    ILOS: bit(7),
    SPEED: bits(9, 8),
    FRCSPD: bit(11),
    FRCDPX: bit(12),
    PINS: bits(25, 18),
    RST: bit(26),
    /** Obey and send PAUSE frames. */
    RFCE: bit(27),
    TFCE: bit(28),
    /** Insert and strip VLAN tags. */
    VME: bit(30),
    PHY_RST: bit(31),
  },
  { reset: 0x00140200 },
);
export const STATUS = readOnly(0x0008, { FD: bit(0), LU: bit(1), TXOFF: bit(4), SPEED: bits(7, 6) });
export const CTRL_EXT = readWrite(0x0018);

/** The EEPROM's pins, for software to drive once it is granted them. */
export const EECD = readWrite(
  0x0010,
  {
    SK: bit(0),
    CS: bit(1),
    DI: bit(2),
    DO: bit(3, 'read-only'),
    FWE: bits(5, 4),
    REQ: bit(6),
    GNT: bit(7, 'read-only'),
    PRES: bit(8, 'read-only'),
    SIZE: bit(9, 'read-only'),
  },
  { reset: 0x110 },
);
export const EERD = readWrite(0x0014, {
  START: bit(0),
  DONE: bit(4, 'read-only'),
  ADDRESS: bits(15, 8),
  DATA: bits(31, 16, 'read-only'),
});
export const EEPROM_WORDS = 64;
export const EEPROM_ADDRESS_BITS = 6;
/** What all its words add up to. */
export const EEPROM_SUM = 0xbaba;
/** A start bit and an opcode, to be ORed with an address. */
export enum Microwire {
  WriteDisable = 0b1_00_000000,
  WriteEnable = 0b1_00_110000,
  Write = 0b1_01_000000,
  Read = 0b1_10_000000,
  Erase = 0b1_11_000000,
}
export const MICROWIRE_COMMAND_BITS = 9;

export const MDIC = readWrite(0x0020, {
  DATA: bits(15, 0),
  REGISTER: bits(20, 16),
  PHY: bits(25, 21),
  OP: bits(27, 26),
  READY: bit(28),
  INTERRUPT: bit(29),
  ERROR: bit(30),
});
export enum MdiOp {
  Write = 1,
  Read = 2,
}

/** How a PAUSE frame is recognised, and the time in those that are sent. */
export const FCAL = readWrite(0x0028);
export const FCAH = readWrite(0x002c, { BYTES: bits(15, 0) });
export const FCT = readWrite(0x0030, { TYPE: bits(15, 0) });
export const FCTTV = readWrite(0x0170, { QUANTA: bits(15, 0) });
export const PAUSE = { ADDRESS_LOW: 0x00c28001, ADDRESS_HIGH: 0x0100, TYPE: 0x8808 };
/** Levels of the receive FIFO, in units of 8 bytes. */
export const FCRTL = readWrite(0x2160, { LEVEL: bits(15, 3), XONE: bit(31) });
export const FCRTH = readWrite(0x2168, { LEVEL: bits(15, 3) });
export const VET = readWrite(0x0038, { TYPE: bits(15, 0) }, { reset: 0x8100 });

const CAUSES = {
  TXDW: bit(0),
  TXQE: bit(1),
  LSC: bit(2),
  RXSEQ: bit(3),
  RXDMT0: bit(4),
  RXO: bit(6),
  RXT0: bit(7),
  MDAC: bit(9),
  OTHERS: bits(16, 10),
};
/** Reading it clears it. */
export const ICR = readWrite(0x00c0, {}, { readAction: 'clear' });
/** The least time between interrupts, in units of 256 ns. */
export const ITR = readWrite(0x00c4, { INTERVAL: bits(15, 0) });
export const ICS = writeOnly(0x00c8, CAUSES);
export const IMS = readWrite(0x00d0, CAUSES);
export const IMC = writeOnly(0x00d8);
export const ITR_UNIT_NS = 256;
/** Of RDTR, RADV, TIDV and TADV. */
export const DELAY_UNIT_NS = 1024;

export const RCTL = readWrite(0x0100, {
  EN: bit(1),
  SBP: bit(2),
  UPE: bit(3),
  MPE: bit(4),
  LPE: bit(5),
  LBM: bits(7, 6),
  RDMTS: bits(9, 8),
  MO: bits(13, 12),
  BAM: bit(15),
  /** Buffers have 2048 >> BSIZE bytes, and sixteen times that with BSEX. */
  BSIZE: bits(17, 16),
  VFE: bit(18),
  CFIEN: bit(19),
  CFI: bit(20),
  DPF: bit(22),
  PMCF: bit(23),
  BSEX: bit(25),
  SECRC: bit(26),
});
export const TCTL = readWrite(0x0400, {
  EN: bit(1),
  PSP: bit(3),
  CT: bits(11, 4),
  COLD: bits(21, 12),
  SWXOFF: bit(22),
  RTLC: bit(24),
  NRTU: bit(25),
});
export const TIPG = readWrite(0x0410, { IPGT: bits(9, 0), IPGR1: bits(19, 10), IPGR2: bits(29, 20) });
export const LEDCTL = readWrite(0x0e00, {}, { reset: 0x602 });
/** The receive FIFO's share of the 64 KiB, and the rest. */
export const PBA = readWrite(0x1000, { RX_KIB: bits(15, 0), TX_KIB: bits(31, 16, 'read-only') }, { reset: 0x100030 });

/** Each ring has these, from its own offset. The delays follow the last frame and the first. */
export const RECEIVE_RING = 0x2800;
export const SEND_RING = 0x3800;
export const RING = {
  BAL: readWrite(0x00),
  BAH: readWrite(0x04),
  LEN: readWrite(0x08, { BYTES: bits(19, 0) }),
  HEAD: readWrite(0x10, { INDEX: bits(15, 0) }),
  TAIL: readWrite(0x18, { INDEX: bits(15, 0) }),
  DELAY: readWrite(0x20, { TIME: bits(15, 0), FLUSH: bit(31) }),
  DCTL: readWrite(0x28),
  ABSOLUTE_DELAY: readWrite(0x2c, { TIME: bits(15, 0) }),
};

/** Reading one clears it. Each count of bytes has its upper half in the next. */
export const STATISTICS = readOnly(0x4000, {}, { readAction: 'clear', count: 64 });
export enum Statistic {
  CrcErrors = 0,
  Missed = 4,
  SingleCollisions = 5,
  ExcessiveCollisions = 6,
  MultipleCollisions = 7,
  LateCollisions = 8,
  Collisions = 10,
  Deferrals = 12,
  XonReceived = 18,
  XonSent = 19,
  XoffReceived = 20,
  XoffSent = 21,
  /** The first of six: 64 bytes, up to 127, 255, 511, 1023, and more. */
  ReceivedBySize = 23,
  GoodReceived = 29,
  BroadcastsReceived = 30,
  MulticastsReceived = 31,
  GoodSent = 32,
  GoodBytesReceived = 34,
  GoodBytesSent = 36,
  NoBuffers = 40,
  Undersize = 41,
  Fragments = 42,
  Oversize = 43,
  Jabbers = 44,
  BytesReceived = 48,
  BytesSent = 50,
  Received = 52,
  Sent = 53,
  SentBySize = 54,
  MulticastsSent = 60,
  BroadcastsSent = 61,
  Segmentations = 62,
  FailedSegmentations = 63,
}

export const RXCSUM = readWrite(0x5000, { PCSS: bits(7, 0), IPOFL: bit(8), TUOFL: bit(9) });
/** 4,096 bits each: by twelve bits of a multicast address, and by VLAN. */
export const MTA = readWrite(0x5200, {}, { count: 128 });
export const VFTA = readWrite(0x5600, {}, { count: 128 });
const EACH_ADDRESS = { count: 16, stride: 8 };
export const RAL = readWrite(0x5400, {}, EACH_ADDRESS);
export const RAH = readWrite(0x5404, { BYTES: bits(15, 0), AV: bit(31) }, EACH_ADDRESS);
export const MANC = readWrite(0x5820);
