// The BPDUs of IEEE 802.1D-2004, clause 9, read and built in place. Offsets count from the start of the frame.

import {
  ADDRESS_BYTES,
  copyBytes,
  getU16BE,
  getU32BE,
  type i32,
  MIN_FRAME_BYTES,
  macAddress,
  setU16BE,
  setU32BE,
  type u8,
} from 'tsfw/hal';
import { Field, VECTOR_BYTES } from './priority.ts';

export const BRIDGE_GROUP_ADDRESS = macAddress('01:80:c2:00:00:00');

export enum BpduType {
  /** Not a BPDU, or one that 9.3.4 discards. */
  None = -1,
  Config = 0x00,
  Rst = 0x02,
  Tcn = 0x80,
}

export enum Flag {
  TopologyChange = 0x01,
  Proposal = 0x02,
  /** Two bits, which hold one of the next three. */
  Role = 0x0c,
  AlternateOrBackup = 0x04,
  Root = 0x08,
  Designated = Role,
  Learning = 0x10,
  Forwarding = 0x20,
  Agreement = 0x40,
  TopologyChangeAck = 0x80,
}

enum At {
  Length = 12,
  Llc = 14,
  ProtocolId = 17,
  Version = 19,
  Type = 20,
  Flags = 21,
  Vector = 22,
  /** Message Age, Max Age, Hello Time and Forward Delay have two bytes each, and count 1/256 s. */
  Times = 44,
  MaxAge = 46,
  Version1Length = 52,
}

/** Both service access points, an unnumbered information frame, and the first byte of protocol 0. */
const LLC_HEADER = 0x42420300;
const RSTP_VERSION = 2;
const HALF_SECOND = 0x80;
const TIME_COUNT = Field.End - Field.MessageAge;
/** Times from the wire are kept within the ranges that Linux allows, which include those of Table 17-1. */
const LEAST_SECONDS = Uint8Array.of(0, 6, 1, 2);
const MOST_SECONDS = Uint8Array.of(0xfe, 40, 10, 30);

/** Checks a frame that has its Ethernet header. Any type but `None` has all of its fields within `length`. */
export function bpduTypeOf(frame: Uint8Array, length: i32): BpduType {
  const end = At.Llc + getU16BE(frame, At.Length);
  if (end > length || end < At.Flags) return BpduType.None;
  if (getU32BE(frame, At.Llc) !== LLC_HEADER || frame[At.ProtocolId + 1] !== 0) return BpduType.None;
  const type: i32 = frame[At.Type];
  if (end < endOf(type)) return BpduType.None;
  if (type === BpduType.Config) return getU16BE(frame, At.Times) < getU16BE(frame, At.MaxAge) ? type : BpduType.None;
  // A later version, such as MSTP's, is read as far as this one goes.
  return type === BpduType.Tcn || (type === BpduType.Rst && frame[At.Version] >= RSTP_VERSION) ? type : BpduType.None;
}

/** Of a Configuration or an RST BPDU. The first kind always comes from a Designated Port (17.21.8). */
export function flagsOf(frame: Uint8Array): u8 {
  const flags = frame[At.Flags];
  if (frame[At.Type] === BpduType.Rst) return flags & ~Flag.TopologyChangeAck & 0xff;
  return (flags & (Flag.TopologyChange | Flag.TopologyChangeAck)) | Flag.Designated;
}

/** Of a Configuration or an RST BPDU. Times are rounded to whole seconds. */
export function readPriority(frame: Uint8Array, into: Uint8Array): void {
  copyBytes(into, 0, frame, At.Vector, VECTOR_BYTES);
  for (let i = 0; i < TIME_COUNT; i++) {
    const seconds = (getU16BE(frame, At.Times + 2 * i) + HALF_SECOND) >> 8;
    into[Field.MessageAge + i] = Math.max(LEAST_SECONDS[i], Math.min(seconds, MOST_SECONDS[i]));
  }
}

/** Every BPDU is padded to `MIN_FRAME_BYTES`. */
export function writeBpdu(
  frame: Uint8Array,
  source: Uint8Array,
  type: BpduType,
  flags: u8,
  priority: Uint8Array,
): void {
  frame.fill(0, 0, MIN_FRAME_BYTES);
  copyBytes(frame, 0, BRIDGE_GROUP_ADDRESS, 0, ADDRESS_BYTES);
  copyBytes(frame, ADDRESS_BYTES, source, 0, ADDRESS_BYTES);
  setU16BE(frame, At.Length, endOf(type) - At.Llc);
  setU32BE(frame, At.Llc, LLC_HEADER);
  frame[At.Type] = type;
  if (type === BpduType.Tcn) return;
  if (type === BpduType.Rst) frame[At.Version] = RSTP_VERSION;
  frame[At.Flags] = flags;
  copyBytes(frame, At.Vector, priority, 0, VECTOR_BYTES);
  for (let i = 0; i < TIME_COUNT; i++) frame[At.Times + 2 * i] = priority[Field.MessageAge + i];
}

function endOf(type: i32): i32 {
  if (type === BpduType.Tcn) return At.Flags;
  return type === BpduType.Rst ? At.Version1Length + 1 : At.Version1Length;
}
