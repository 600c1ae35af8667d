// The messages of IEEE 802.1AS, 10.6 and 11.4, read and built in place. Offsets count from the start of the frame.

import { EtherType, getU16BE, getU32BE, type i32, type i64, NO_TIME, setU16BE, setU32BE, type u16 } from 'tsfw/hal';
import { LOG_LONGEST } from './interval.ts';

export const GPTP_ADDRESS = Uint8Array.of(0x01, 0x80, 0xc2, 0x00, 0x00, 0x0e);
const MAJOR_SDO_ID = 0x10;
const VERSION = 2;

export enum MessageType {
  /** Not gPTP, or cut short, or of a kind that is not used here. */
  None = -1,
  Sync = 0x0,
  PdelayReq = 0x2,
  PdelayResp = 0x3,
  FollowUp = 0x8,
  PdelayRespFollowUp = 0xa,
  Announce = 0xb,
  Signaling = 0xc,
}

export const At = {
  Source: 6,
  EtherType: 12,
  Header: 14,
  Version: 15,
  Length: 16,
  Domain: 18,
  Flags: 20,
  TimeFlags: 21,
  Correction: 22,
  SourcePort: 34,
  Sequence: 44,
  Control: 46,
  LogInterval: 47,
  Timestamp: 48,
  /** Pdelay_Resp and its follow-up. */
  RequestingPort: 58,
  /** Follow_Up. */
  Information: 58,
  RateOffset: 68,
  TimeBase: 72,
  /** Announce. */
  UtcOffset: 58,
  Priority: 61,
  TimeSource: 77,
  Tlvs: 78,
  /** Signaling. */
  TargetPort: 48,
  SignalingTlvs: 58,
} as const;

export const TWO_STEP = 0x02;
export const IDENTITY_BYTES = 8;
export const PORT_IDENTITY_BYTES = 10;
export const TLV_HEADER_BYTES = 4;
/** The most clocks in a path trace. */
export const MAX_PATH = 128;
/** The Follow_Up information TLV, up to its values. */
export const INFORMATION = Uint8Array.of(0x00, 0x03, 0x00, 0x1c, 0x00, 0x80, 0xc2, 0x00, 0x00, 0x01);
/** gmTimeBaseIndicator, lastGmPhaseChange and scaledLastGmFreqChange. */
export const TIME_BASE_BYTES = 18;
export const NO_INTERVAL = 0x7f;
/** Corrections count 2^-16 ns. */
export const FRACTION_BITS = 16n;

const NS_PER_SECOND = 1_000_000_000n;

/** The length of the whole frame, without the TLVs of an Announce or a Signaling message. */
const LENGTHS: ReadonlyMap<i32, i32> = new Map([
  [MessageType.Sync, At.Header + 44],
  [MessageType.FollowUp, At.Header + 76],
  [MessageType.PdelayReq, At.Header + 54],
  [MessageType.PdelayResp, At.Header + 54],
  [MessageType.PdelayRespFollowUp, At.Header + 54],
  [MessageType.Announce, At.Tlvs],
  [MessageType.Signaling, At.SignalingTlvs],
]);

/** Checks a frame. Any kind but `None` has all of its fields, and ends within `length`. */
export function messageTypeOf(frame: Uint8Array, length: i32): MessageType {
  if (length < At.Timestamp || getU16BE(frame, At.EtherType) !== EtherType.Ptp) return MessageType.None;
  if ((frame[At.Header] & 0xf0) !== MAJOR_SDO_ID || (frame[At.Version] & 0x0f) !== VERSION) return MessageType.None;
  const kind = frame[At.Header] & 0x0f;
  const isWhole = (LENGTHS.get(kind) ?? length + 1) <= endOf(frame) && endOf(frame) <= length;
  return frame[At.Domain] === 0 && isWhole ? kind : MessageType.None;
}

export function endOf(frame: Uint8Array): i32 {
  return At.Header + getU16BE(frame, At.Length);
}

export function setEnd(frame: Uint8Array, end: i32): void {
  setU16BE(frame, At.Length, (end - At.Header) & 0xffff);
}

/** Writes a message's headers, all but the sender's address and port, and clears its body. */
export function writeHeader(frame: Uint8Array, kind: MessageType, sequence: u16, logInterval: i32): void {
  const length = LENGTHS.get(kind) ?? 0;
  frame.fill(0, 0, length);
  frame.set(GPTP_ADDRESS);
  setU16BE(frame, At.EtherType, EtherType.Ptp);
  frame[At.Header] = MAJOR_SDO_ID | kind;
  frame[At.Version] = VERSION;
  setEnd(frame, length);
  frame[At.Flags] = kind === MessageType.Sync || kind === MessageType.PdelayResp ? TWO_STEP : 0;
  setU16BE(frame, At.Sequence, sequence);
  // controlField keeps the numbers of IEEE 1588-2002.
  frame[At.Control] = kind === MessageType.Sync ? 0 : kind === MessageType.FollowUp ? 2 : 5;
  frame[At.LogInterval] = logInterval;
}

export function sequenceOf(frame: Uint8Array): u16 {
  return getU16BE(frame, At.Sequence);
}

/** The sender's interval as a power of two seconds, kept within 2^-7 and 2^4. */
export function logIntervalOf(frame: Uint8Array): i32 {
  return Math.max(-7, Math.min(LOG_LONGEST, (frame[At.LogInterval] << 24) >> 24));
}

/** `NO_TIME` if it is no time, or past 2^32 s. */
export function timestampOf(frame: Uint8Array): i64 {
  const ns = BigInt(getU32BE(frame, At.Timestamp + 6));
  if (getU16BE(frame, At.Timestamp) !== 0 || ns >= NS_PER_SECOND) return NO_TIME;
  return BigInt(getU32BE(frame, At.Timestamp + 2)) * NS_PER_SECOND + ns;
}

export function setTimestamp(frame: Uint8Array, ns: i64): void {
  const unsigned = BigInt.asUintN(63, ns);
  const seconds = unsigned / NS_PER_SECOND;
  setU16BE(frame, At.Timestamp, Number(seconds >> 32n));
  setU32BE(frame, At.Timestamp + 2, Number(seconds & 0xffffffffn));
  setU32BE(frame, At.Timestamp + 6, Number(unsigned % NS_PER_SECOND));
}

/** Its top byte is left out: what remains spans minutes, and cannot overflow a sum. */
export function correctionOf(frame: Uint8Array): i64 {
  return (BigInt((getU32BE(frame, At.Correction) << 8) >> 8) << 32n) | BigInt(getU32BE(frame, At.Correction + 4));
}

export function setCorrection(frame: Uint8Array, scaledNs: i64): void {
  setU32BE(frame, At.Correction, Number(BigInt.asUintN(32, scaledNs >> 32n)));
  setU32BE(frame, At.Correction + 4, Number(BigInt.asUintN(32, scaledNs)));
}

/** Whether the frame has all of `bytes` at `offset`. */
export function holds(frame: Uint8Array, offset: i32, bytes: Uint8Array): boolean {
  return compare(frame, offset, bytes, 0, bytes.length) === 0;
}

/** Negative if the bytes of `a` come first, and 0 if they are the same. */
export function compare(a: Uint8Array, inA: i32, b: Uint8Array, inB: i32, length: i32): i32 {
  for (let i = 0; i < length; i++) if (a[inA + i] !== b[inB + i]) return a[inA + i] - b[inB + i];
  return 0;
}
