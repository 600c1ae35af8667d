// What the KSZ8795's indirect registers hold, and the bytes around them: the SPI header and the tail tags.

import { bit, bits, readWrite } from 'tsfw/hal';

export const DATA_BYTES = 9;

/** Entries end in a 48-bit address. These fields are of the bytes before it, with the data sheet's bit numbers. */
function head(high: number, low: number = high): ReturnType<typeof bits> {
  return bits(high - 48, low - 48);
}

const STATIC_COMMON = { OVERRIDE: head(54), VALID: head(53), PORTS: head(52, 48) };

export const LAYOUT = {
  SPI_HEADER: readWrite(0, { COMMAND: bits(15, 13), ADDRESS: bits(8, 1) }),
  /** Table 4-16: an entry is read in one layout and written in another. */
  STATIC_READ: readWrite(0, { FID: head(63, 57), USE_FID: head(56), ...STATIC_COMMON }),
  STATIC_WRITE: readWrite(0, { FID: head(62, 56), USE_FID: head(55), ...STATIC_COMMON }),
  /** Table 4-17. A row has four, 16 bits apart, the lowest VID last. */
  VLAN: readWrite(0, { VALID: bit(12), MEMBERS: bits(11, 7), FID: bits(6, 0) }),
  /** Table 4-19. */
  DYNAMIC: readWrite(0, {
    EMPTY: head(71),
    LAST_INDEX: head(70, 61),
    STAMP: head(60, 59),
    PORT: head(58, 56),
    NOT_READY: head(55),
    FID: head(54, 48),
  }),
  /** Tables 4-27 to 4-30: bits 39:32 of a counter. */
  MIB: readWrite(0, { OVERFLOW: bit(6), VALID: bit(5), HIGH: bits(3, 0) }),
  /** Table 3-15. */
  TAIL_FROM_HOST: readWrite(0, { LOOK_UP: bit(7), OVERRIDE: bit(6), QUEUE: bits(5, 4), PORTS: bits(3, 0) }),
  TAIL_TO_HOST: readWrite(0, { PORT: bits(1, 0) }),
  /** Tables 4-21 and 4-23; the offsets are those of the ACL space, and wider words are big-endian. */
  ACL_FIRST: readWrite(0x00, { RULE: bits(3, 0) }),
  ACL_MODE: readWrite(0x01, { LAYER: bits(5, 4), TEST: bits(3, 2), SOURCE: bit(1), EQUAL: bit(0) }),
  ACL_TRANSPORT: readWrite(0x06, {
    COMPARE: bits(26, 25),
    PROTOCOL: bits(24, 17),
    FLAGS_ON: bit(16),
    MASK: bits(15, 8),
    FLAGS: bits(7, 0),
  }),
  ACL_ACTION: readWrite(0x0a, {
    PRIORITY_MODE: bits(15, 14),
    PRIORITY: bits(13, 11),
    REMARK: bit(10),
    NEW_PCP: bits(9, 7),
    MAP_MODE: bits(6, 5),
    PORTS: bits(4, 0),
  }),
  ACL_COUNTER: readWrite(0x0a, { COUNT: bits(15, 5), MILLISECONDS: bit(4), COUNTS_FRAMES: bit(3) }),
  ACL_CONTROL: readWrite(0x12, { WRITE_DONE: bit(6), READ_DONE: bit(5), WRITE: bit(4), ENTRY: bits(3, 0) }),
};

/** Where the parts of an entry lie among the nine data registers. */
export enum DataOffset {
  Head = 1,
  Address = 3,
  Counter = 4,
}

/** Where one of a row's four VLANs lies among them. */
export function vlanOffset(entry: number): number {
  return DATA_BYTES - 2 * (entry + 1);
}

export enum SpiCommand {
  Write = 2,
  Read = 3,
}

export const ACL_ENTRIES = 16;
export const ACL_ENTRY_BYTES = 14;

export enum AclOffset {
  /** A MAC address, an IP address, a sequence number or the highest port. */
  Match = 0x02,
  LowestPort = 0x04,
  IpMask = 0x06,
  EtherType = 0x08,
  RuleSet = 0x0c,
  /** 14 bits; the highest is for byte 0. */
  ByteEnable = 0x10,
}

export enum AclLayer {
  Off = 0,
  Mac = 1,
  Ip = 2,
  Transport = 3,
}

/** The meaning of `ACL_MODE.TEST` depends on the layer. */
export const ACL_TEST = {
  mac: { count: 0, address: 1, type: 2, both: 3 },
  ip: { address: 1, sameAddresses: 2 },
  transport: { protocol: 0, tcpPort: 1, udpPort: 2, sequence: 3 },
};
export const ACL_COMPARE = { off: 0, either: 1, inside: 2, outside: 3 };
export const ACL_PRIORITY_MODE = { keep: 0, raise: 1, lower: 2, replace: 3 };
export const ACL_MAP_MODE = { keep: 0, add: 1, limit: 2, replace: 3 };

/** Offsets in the EEE, PME and LinkMD spaces (tables 4-20 and 4-24, section 3.1.9.3). */
export enum ByteOffset {
  /** Global: bit n lets port n offer EEE. */
  EeeNextPage = 0x35,
  /** For a port, `WakeEvent`s, cleared by writing 1. Globally, the PME pin's control. */
  PmeStatus = 0x03,
  PmeEnable = 0x07,
  LinkMdTrim = 0x4d,
}
export const LINKMD_TRIM = 0x80;

export enum WakeEvent {
  Energy = 1,
  LinkUp = 2,
  MagicPacket = 4,
}

/** Tables 4-26 and 4-28. A port's first 32 are at 32 × port; the last four at 0x100 + 4 × port. */
export enum Mib {
  RxHighPriorityBytes,
  RxUndersize,
  RxFragments,
  RxOversize,
  RxJabbers,
  RxSymbolErrors,
  RxCrcErrors,
  RxAlignmentErrors,
  RxControl,
  RxPause,
  RxBroadcast,
  RxMulticast,
  RxUnicast,
  Rx64,
  Rx65To127,
  Rx128To255,
  Rx256To511,
  Rx512To1023,
  Rx1024To1522,
  Rx1523To2000,
  Rx2001Up,
  TxHighPriorityBytes,
  TxLateCollisions,
  TxPause,
  TxBroadcast,
  TxMulticast,
  TxUnicast,
  TxDeferred,
  TxCollisions,
  TxExcessiveCollisions,
  TxSingleCollisions,
  TxMultipleCollisions,
  RxBytes,
  TxBytes,
  RxDropped,
  TxDropped,
}

export const MIB_COUNTERS = 36;
const MIB_TOTALS = 0x100;

export function mibAddress(port: number, counter: Mib): number {
  if (counter < Mib.RxBytes) return port * Mib.RxBytes + counter;
  return MIB_TOTALS + port * (MIB_COUNTERS - Mib.RxBytes) + counter - Mib.RxBytes;
}

export function mibBits(counter: Mib): number {
  if (counter < Mib.RxBytes) return 30;
  return counter < Mib.RxDropped ? 36 : 16;
}
