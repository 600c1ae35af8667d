// The SMSC LAN9118. Names and sections are those of the LAN9118 Family Programmer Reference Guide.

import { bit, bits, type i32, readOnly, readWrite, type u32, writeOnly } from 'tsfw/hal';

export interface Lan9118Description {
  readonly base: u32;
  readonly irq: i32;
  /** Of the host bus; the default is 32. */
  readonly width?: 16 | 32;
  /** For the model: the board's network port that its socket is. */
  readonly port?: i32;
}

export const PHY_ADDRESS = 1;

/** In a data word the earliest byte is in bits 7:0. Each data port answers at eight addresses. */
export const RX_DATA = readOnly(0x00, {}, { readAction: 'modify', count: 8 });
export const TX_DATA = writeOnly(0x20, {}, { count: 8 });
export const RX_STATUS = readOnly(
  0x40,
  {
    BAD_FCS: bit(1),
    IS_TYPE: bit(5),
    TOO_LONG: bit(7),
    MULTICAST: bit(10),
    RUNT: bit(11),
    BROADCAST: bit(13),
    ERROR: bit(15),
    /** With the FCS. */
    LENGTH: bits(29, 16),
    FAILED_FILTER: bit(30),
  },
  { readAction: 'modify' },
);
export const RX_STATUS_PEEK = readOnly(0x44);
export const TX_STATUS = readOnly(
  0x48,
  {
    DEFERRED: bit(0),
    UNDERRUN: bit(1),
    DEFERRED_TOO_LONG: bit(2),
    COLLISIONS: bits(6, 3),
    RETRY_LIMIT: bit(8),
    LATE_COLLISION: bit(9),
    NO_CARRIER: bit(10),
    ERROR: bit(15),
    TAG: bits(31, 16),
  },
  { readAction: 'modify' },
);
export const TX_STATUS_PEEK = readOnly(0x4c);

/** The two words before each buffer in the TX data FIFO. An alignment of 0, 1 or 2 is 4, 16 or 32 bytes. */
export const TX_CMD = {
  A: writeOnly(0, {
    SIZE: bits(10, 0),
    LAST: bit(12),
    FIRST: bit(13),
    OFFSET: bits(20, 16),
    ALIGNMENT: bits(25, 24),
    INTERRUPT: bit(31),
  }),
  B: writeOnly(4, { LENGTH: bits(10, 0), NO_PADDING: bit(12), NO_FCS: bit(13), TAG: bits(31, 16) }),
};
export const ALIGNMENT_BYTES = [4, 16, 32];

export const ID_REV = readOnly(0x50, { REVISION: bits(15, 0), CHIP: bits(31, 16) }, { reset: 0x01180001 });
export const INT_CFG = readWrite(0x54, {
  PUSH_PULL: bit(0),
  ACTIVE_HIGH: bit(4),
  ENABLE: bit(8),
  PENDING: bit(12, 'read-only'),
  /** The pin stays off for this many 10 µs after each interrupt. */
  DEASSERTION: bits(31, 24),
});
const CAUSES = {
  /** More RX statuses than FIFO_INT allows. */
  RSFL: bit(3),
  RSFF: bit(4),
  /** A frame was dropped. */
  RXDF: bit(6),
  TSFL: bit(7),
  TSFF: bit(8),
  /** More room in the TX data FIFO than FIFO_INT asks for. */
  TDFA: bit(9),
  TDFO: bit(10),
  /** The host and the FIFOs are out of step. */
  TXE: bit(13),
  RXE: bit(14),
  TXSO: bit(16),
  PME: bit(17),
  PHY: bit(18),
  GPT: bit(19),
  RXD: bit(20),
  TX_IOC: bit(21),
  RXSTOP: bit(24),
  TXSTOP: bit(25),
  SW: bit(31),
};
/** Writing a 1 clears a cause, unless its condition still holds. */
export const INT_STS = readWrite(0x58);
export const INT_EN = readWrite(0x5c, CAUSES);
/** Any write wakes the chip. */
export const BYTE_TEST = readWrite(0x64, {}, { reset: 0x87654321 });
export const FIFO_INT = readWrite(
  0x68,
  { RX_STATUSES: bits(7, 0), TX_STATUSES: bits(23, 16), TX_ROOM: bits(31, 24) },
  { reset: 0x48000000 },
);
/** Of FIFO_INT.TX_ROOM and the marks in AFC_CFG. */
export const LEVEL_BYTES = 64;
export const RX_CFG = readWrite(0x6c, {
  OFFSET: bits(12, 8),
  DUMP: bit(15),
  DMA_COUNT: bits(27, 16),
  ALIGNMENT: bits(31, 30),
});
export const TX_CFG = readWrite(0x70, {
  STOP_TX: bit(0),
  TX_ON: bit(1),
  /** Carries on when the TX status FIFO is full. */
  TXSAO: bit(2),
  TXD_DUMP: bit(14),
  TXS_DUMP: bit(15),
});
export const HW_CFG = readWrite(
  0x74,
  {
    SRST: bit(0),
    SRST_TO: bit(1, 'read-only'),
    IS_32_BIT: bit(2, 'read-only'),
    /** Of the 16 KiB. The rest receives. */
    TX_KIB: bits(19, 16),
    STORE_AND_FORWARD: bit(20),
  },
  { reset: 0x00050000 },
);
export const RX_DP_CTRL = readWrite(0x78, { FFWD: bit(31) });
/** Fast-forward needs this much of the frame to be left. */
export const FFWD_MIN_WORDS = 4;
export const RX_FIFO_INF = readOnly(0x7c, { DATA_BYTES: bits(15, 0), STATUSES: bits(23, 16) });
export const TX_FIFO_INF = readOnly(0x80, { FREE_BYTES: bits(15, 0), STATUSES: bits(23, 16) });
export const PMT_CTRL = readWrite(0x84, {
  READY: bit(0, 'read-only'),
  PME_EN: bit(1),
  PME_PIN: bits(3, 2),
  WOKE_BY_ENERGY: bit(4, 'write-1-to-clear'),
  WOKE_BY_FRAME: bit(5, 'write-1-to-clear'),
  PME_TYPE: bit(6),
  ED_EN: bit(8),
  WOL_EN: bit(9),
  PHY_RST: bit(10),
  MODE: bits(13, 12),
});
export enum PowerState {
  D0,
  /** The MAC watches for wake-up frames. */
  D1,
  /** Only the PHY's energy detector runs. */
  D2,
}
export const GPIO_CFG = readWrite(0x88);
/** A down-counter of 100 µs steps. */
export const GPT_CFG = readWrite(0x8c, { LOAD: bits(15, 0), ENABLE: bit(29) }, { reset: 0xffff });
export const GPT_CNT = readOnly(0x90, {}, { reset: 0xffff });
/** On a 16-bit bus, all ones puts a word's upper half at its lower address. */
export const WORD_SWAP = readWrite(0x98);
export const FREE_RUN = readOnly(0x9c);
/** Reading it clears it. */
export const RX_DROP = readOnly(0xa0, {}, { readAction: 'clear' });
export const MAC_CSR_CMD = readWrite(0xa4, { INDEX: bits(7, 0), READ: bit(30), BUSY: bit(31) });
export const MAC_CSR_DATA = readWrite(0xa8);
export const AFC_CFG = readWrite(0xac, {
  FCANY: bit(0),
  FCADD: bit(1),
  FCBRD: bit(2),
  FCMULT: bit(3),
  BACK_DUR: bits(7, 4),
  LOW: bits(15, 8),
  HIGH: bits(23, 16),
});
export const E2P_CMD = readWrite(0xb0, {
  ADDRESS: bits(7, 0),
  LOADED: bit(8, 'write-1-to-clear'),
  TIMED_OUT: bit(9, 'write-1-to-clear'),
  OPCODE: bits(30, 28),
  BUSY: bit(31),
});
export const E2P_DATA = readWrite(0xb4, { BYTE: bits(7, 0) });
export enum EepromOp {
  Read,
  Lock,
  Unlock,
  Write,
  WriteAll,
  Erase,
  EraseAll,
  Reload,
}
export const EEPROM_BYTES = 128;
/** In byte 0, it says that an address follows. */
export const EEPROM_SIGNATURE = 0xa5;

/** The shortest bus cycle. The read delays are multiples of it. */
export const CYCLE_NS = 45;
/** Table 3.4: the cycles that must pass after any write before these are read. The others need one, or none. */
export const CYCLES_AFTER_WRITE = { INT_CFG: 3, INT_STS: 2, TX_FIFO_INF: 3, PMT_CTRL: 7, GPT_CNT: 3, FREE_RUN: 4 };
/** Table 3.5: from a read of a FIFO to a read of its level, and between two reads of RX_DROP. */
export const CYCLES_AFTER_READ = { FIFO: 3, RX_DROP: 4 };

/** Behind MAC_CSR_CMD. An offset is an index. */
export const MAC = {
  CR: readWrite(
    1,
    {
      RXEN: bit(2),
      TXEN: bit(3),
      DFCHK: bit(5),
      BOLMT: bits(7, 6),
      PADSTR: bit(8),
      DISRTY: bit(10),
      /** Refuses broadcasts. */
      BCAST: bit(11),
      LCOLL: bit(12),
      HPFILT: bit(13),
      HO: bit(15),
      PASSBAD: bit(16),
      INVFILT: bit(17),
      PRMS: bit(18),
      MCPAS: bit(19),
      FDPX: bit(20),
      LOOPBK: bit(21),
      RCVOWN: bit(23),
      RXALL: bit(31),
    },
    { reset: 0x00040000 },
  ),
  ADDRH: readWrite(2, { BYTES: bits(15, 0) }, { reset: 0xffff }),
  ADDRL: readWrite(3, {}, { reset: 0xffffffff }),
  HASHH: readWrite(4),
  HASHL: readWrite(5),
  MII_ACC: readWrite(6, { BUSY: bit(0), WRITE: bit(1), REGISTER: bits(10, 6), PHY: bits(15, 11) }),
  MII_DATA: readWrite(7, { DATA: bits(15, 0) }),
  FLOW: readWrite(8, { BUSY: bit(0), ENABLE: bit(1), PASS: bit(2), QUANTA: bits(31, 16) }),
  /** A frame of this type may be four bytes longer. */
  VLAN1: readWrite(9, { TYPE: bits(15, 0) }),
  VLAN2: readWrite(10, { TYPE: bits(15, 0) }),
  /** Takes eight words in turn: four byte masks, the commands, the offsets, and two pairs of CRCs. */
  WUFF: writeOnly(11),
  WUCSR: readWrite(12, {
    MAGIC_EN: bit(1),
    PATTERN_EN: bit(2),
    MAGIC_SEEN: bit(5, 'write-1-to-clear'),
    PATTERN_SEEN: bit(6, 'write-1-to-clear'),
    ANY_UNICAST: bit(9),
  }),
};
export const WAKE_FILTER = { WORDS: 8, COMMANDS: 4, OFFSETS: 5, CRCS: 6, ENABLE: 1, MULTICAST: 8, MASK_BITS: 31 };

/** A filter's CRC-16 over the bytes that its mask picks: polynomial 0x8005, from all ones, each byte's low bit first. */
export function wakeCrcOf(bytes: Iterable<number>): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    for (let at = 0; at < 8; at++) crc = ((crc << 1) ^ (((crc >> 15) ^ (byte >> at)) & 1 ? 0x8005 : 0)) & 0xffff;
  }
  return crc;
}

/** The PHY's own registers, beyond clause 22. */
export const PHY = {
  MODE: readWrite(17, { ENERGYON: bit(1, 'read-only'), EDPWRDOWN: bit(13) }),
  /** Reading it clears it. */
  CAUSES: readOnly(29, { LINK_DOWN: bit(4), NEGOTIATED: bit(6), ENERGY: bit(7) }, { readAction: 'clear' }),
  MASK: readWrite(30, { CAUSES: bits(7, 1) }),
  SPECIAL: readOnly(31, { IS_10: bit(2), IS_100: bit(3), FULL_DUPLEX: bit(4), NEGOTIATED: bit(12) }),
};
