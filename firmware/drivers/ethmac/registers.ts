// The OpenCores 10/100 Ethernet MAC. Its buffer descriptors are a RAM among its registers.

import { bit, bits, type i32, readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface EthmacDescription {
  readonly base: u32;
  readonly irq: i32;
  /** Of the Wishbone bus. */
  readonly clockHz: u32;
  /** For the model: the name of its PHY. */
  readonly phy: string;
}

export const MODER = readWrite(
  0x00,
  {
    RXEN: bit(0),
    TXEN: bit(1),
    NOPRE: bit(2),
    /** Refuses broadcasts. */
    BRO: bit(3),
    IAM: bit(4),
    PRO: bit(5),
    IFG: bit(6),
    LOOPBCK: bit(7),
    NOBCKOF: bit(8),
    /** Defers without limit. */
    EXDFREN: bit(9),
    FULLD: bit(10),
    RST: bit(11),
    DLYCRCEN: bit(12),
    CRCEN: bit(13),
    HUGEN: bit(14),
    PAD: bit(15),
    RECSMALL: bit(16),
  },
  { reset: 0xa000 },
);

const EVENTS = { TXB: 0, TXE: 1, RXB: 2, RXE: 3, BUSY: 4, TXC: 5, RXC: 6 };
const eventBits = (access?: 'write-1-to-clear'): Record<keyof typeof EVENTS, ReturnType<typeof bit>> =>
  Object.fromEntries(Object.entries(EVENTS).map(([name, at]) => [name, bit(at, access)])) as never;
/** BUSY: a frame found no empty descriptor. TXC and RXC: a PAUSE frame left or came. */
export const INT_SOURCE = readWrite(0x04, eventBits('write-1-to-clear'));
/** A 1 enables. */
export const INT_MASK = readWrite(0x08, eventBits());

/** Gaps in nibble times: between the core's own frames, and the two parts of the one after another station's. */
export const IPGT = readWrite(0x0c, { GAP: bits(6, 0) }, { reset: 0x12 });
export const IPGR1 = readWrite(0x10, { GAP: bits(6, 0) }, { reset: 0x0c });
export const IPGR2 = readWrite(0x14, { GAP: bits(6, 0) }, { reset: 0x12 });
export const FULL_DUPLEX_GAP = 0x15;
export const HALF_DUPLEX_GAP = 0x12;

/** Both count the FCS. */
export const PACKETLEN = readWrite(0x18, { MAXFL: bits(15, 0), MINFL: bits(31, 16) }, { reset: 0x00400600 });
export const COLLCONF = readWrite(0x1c, { COLLVALID: bits(5, 0), MAXRET: bits(19, 16) }, { reset: 0x000f003f });
/** Descriptors below this send, and the rest receive. */
export const TX_BD_NUM = readWrite(0x20, { COUNT: bits(7, 0) }, { reset: 0x40 });
export const CTRLMODER = readWrite(0x24, { PASSALL: bit(0), RXFLOW: bit(1), TXFLOW: bit(2) });

export const MIIMODER = readWrite(0x28, { CLKDIV: bits(7, 0), MIINOPRE: bit(8) }, { reset: 0x64 });
export const MIICOMMAND = readWrite(0x2c, { SCANSTAT: bit(0), RSTAT: bit(1), WCTRLDATA: bit(2) });
export const MIIADDRESS = readWrite(0x30, { FIAD: bits(4, 0), RGAD: bits(12, 8) });
export const MIITX_DATA = readWrite(0x34, { DATA: bits(15, 0) });
export const MIIRX_DATA = readOnly(0x38, { DATA: bits(15, 0) });
export const MIISTATUS = readOnly(0x3c, { LINKFAIL: bit(0), BUSY: bit(1), NVALID: bit(2) });
export const MAX_MDC_HZ = 2_500_000;

/** The last four bytes of the address and the first two, each big-endian. */
export const MAC_ADDR0 = readWrite(0x40);
export const MAC_ADDR1 = readWrite(0x44, { BYTES: bits(15, 0) });
export const HASH = readWrite(0x48, {}, { count: 2 });
export const TXCTRL = readWrite(0x50, { TXPAUSETV: bits(15, 0), TXPAUSERQ: bit(16) });

export const DESCRIPTORS = 128;
const EACH_DESCRIPTOR = { count: DESCRIPTORS, stride: 8 };
const EITHER_WAY = { WRAP: bit(13), IRQ: bit(14), OWN: bit(15), LENGTH: bits(31, 16) };

/** A descriptor's first word. OWN is the specification's RD (ready) when sending, and E (empty) when receiving. */
export const BD_CONTROL = readWrite(0x400, { ...EITHER_WAY, OTHERS: bits(12, 0) }, EACH_DESCRIPTOR);
export const BD_POINTER = readWrite(0x404, {}, EACH_DESCRIPTOR);

/** The rest of that word, by direction. */
export const BD = {
  TX: readWrite(0, {
    CARRIER_LOST: bit(0),
    DEFERRED: bit(1),
    LATE_COLLISION: bit(2),
    RETRY_LIMIT: bit(3),
    RETRIES: bits(7, 4),
    UNDERRUN: bit(8),
    CRC: bit(11),
    PAD: bit(12),
  }),
  RX: readWrite(0, {
    LATE_COLLISION: bit(0),
    BAD_CRC: bit(1),
    SHORT: bit(2),
    TOO_LONG: bit(3),
    DRIBBLE: bit(4),
    INVALID_SYMBOL: bit(5),
    OVERRUN: bit(6),
    MISS: bit(7),
    CONTROL_FRAME: bit(8),
  }),
};
