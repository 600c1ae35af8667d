// IPv4 (RFC 791), as a host that neither forwards nor reassembles. Options are skipped, and replies have none.

import { copyBytes, getU16BE, getU32BE, type i32, setU16BE, setU32BE, type u8, type u32 } from 'tsfw/hal';
import { checksumOf, isGoodSum, sumBytes, term, terms } from './checksum.ts';
import { Fate } from './counters.ts';
import * as ethernet from './ethernet.ts';
import type { Station } from './station.ts';

const VERSION_AND_WORDS = 0;
const SERVICE = 1;
const TOTAL_LENGTH = 2;
const IDENTIFICATION = 4;
const FLAGS_AND_OFFSET = 6;
const TIME_TO_LIVE = 8;
const PROTOCOL = 9;
const CHECKSUM = 10;
const SOURCE = 12;
const DESTINATION = 16;
/** Without options. */
export const HEADER_BYTES = 20;

export const PROTOCOL_ICMP = 1;
export const PROTOCOL_UDP = 17;

const VERSION = 4;
const PLAIN_HEADER = (VERSION << 4) | (HEADER_BYTES >> 2);
const LONGEST_HEADER = (VERSION << 4) | 0xf;
const DSCP_MASK = 0xfc;
const DONT_FRAGMENT = 0x4000;
const MORE_FRAGMENTS_AND_OFFSET = 0x3fff;
const HOPS = 64;

/** Checks a received packet once, and then describes it. Offsets count from the start of the frame. */
export class Ipv4 {
  /** Of the header. */
  start: i32 = ethernet.HEADER_BYTES;
  payload: i32 = this.start + HEADER_BYTES;
  /** Before Ethernet's padding. */
  end: i32 = this.payload;
  protocol: u8 = 0;
  source: u32 = 0;
  destination: u32 = 0;
  private readonly station: Station;

  constructor(station: Station) {
    this.station = station;
  }

  get payloadBytes(): i32 {
    return this.end - this.payload;
  }

  get isBroadcast(): boolean {
    return this.destination !== this.station.address;
  }

  /** Whether the packet at `start` is whole and ours. One that is not has been counted. */
  accept(frame: Uint8Array, start: i32, frameEnd: i32): boolean {
    const { station } = this;
    if (frameEnd - start < HEADER_BYTES) return this.refuse(Fate.Truncated);
    const versionAndWords = frame[start + VERSION_AND_WORDS];
    if (versionAndWords < PLAIN_HEADER || versionAndWords > LONGEST_HEADER) return this.refuse(Fate.Malformed);
    const payload = start + (versionAndWords - (VERSION << 4)) * 4;
    const end = start + getU16BE(frame, start + TOTAL_LENGTH);
    if (end < payload) return this.refuse(Fate.Malformed);
    if (end > frameEnd) return this.refuse(Fate.Truncated);
    if (!isGoodSum(sumBytes(frame, start, payload))) return this.refuse(Fate.BadChecksum);

    const source = getU32BE(frame, start + SOURCE);
    const destination = getU32BE(frame, start + DESTINATION);
    if (destination !== station.address && !station.isBroadcast(destination)) return this.refuse(Fate.NotForUs);
    if (!station.isPeer(source)) return this.refuse(Fate.BadSource);
    if ((getU16BE(frame, start + FLAGS_AND_OFFSET) & MORE_FRAGMENTS_AND_OFFSET) !== 0) {
      return this.refuse(Fate.Fragment);
    }

    this.start = start;
    this.payload = payload;
    this.end = end;
    this.protocol = frame[start + PROTOCOL];
    this.source = source;
    this.destination = destination;
    return true;
  }

  /** Closes up the options of the received packet, so that a reply can be made in place. */
  dropOptions(frame: Uint8Array): void {
    if (this.payload !== this.start + HEADER_BYTES) this.movePayload(frame, this.start + HEADER_BYTES);
  }

  /** Puts a reply's header over the received one. Returns `end`, which is the frame's length. */
  reply(frame: Uint8Array, protocol: u8, end: i32): i32 {
    this.writeHeader(frame, this.start, end, protocol, this.source, frame[this.start + SERVICE] & DSCP_MASK);
    return end;
  }

  writeHeader(frame: Uint8Array, start: i32, end: i32, protocol: u8, destination: u32, service: u8): void {
    const source = this.station.address;
    const first = (PLAIN_HEADER << 8) | service;
    const length = (end - start) & 0xffff;
    // Frames are short enough for these four not to carry.
    const sum =
      term((first + length + DONT_FRAGMENT + protocol) & 0xffff) + term(HOPS << 8) + terms(source) + terms(destination);
    setU16BE(frame, start + VERSION_AND_WORDS, first);
    setU16BE(frame, start + TOTAL_LENGTH, length);
    // A packet that cannot be fragmented needs no identification (RFC 6864).
    setU16BE(frame, start + IDENTIFICATION, 0);
    setU16BE(frame, start + FLAGS_AND_OFFSET, DONT_FRAGMENT);
    frame[start + TIME_TO_LIVE] = HOPS;
    frame[start + PROTOCOL] = protocol;
    setU16BE(frame, start + CHECKSUM, checksumOf(sum));
    setU32BE(frame, start + SOURCE, source);
    setU32BE(frame, start + DESTINATION, destination);
  }

  private movePayload(frame: Uint8Array, to: i32): void {
    copyBytes(frame, to, frame, this.payload, this.payloadBytes);
    // These bounds change nothing, but let the compiler drop the index checks wherever `end` is used.
    this.end = Math.max(to, Math.min(to + this.payloadBytes, this.end));
    this.payload = to;
  }

  private refuse(fate: Fate): boolean {
    this.station.counters.count(fate);
    return false;
  }
}
