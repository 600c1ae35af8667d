// ICMP (RFC 792): echo replies, and "port unreachable".

import { copyBytes, getU16BE, type i32, setU16BE } from 'tsfw/hal';
import { checksumOf, fold, isGoodSum, sumBytes, term } from './checksum.ts';
import { Fate, type NetCounters } from './counters.ts';
import { HEADER_BYTES as IP_HEADER_BYTES, type Ipv4, PROTOCOL_ICMP } from './ipv4.ts';

const TYPE = 0;
const CODE = 1;
const CHECKSUM = 2;
const HEADER_BYTES = 8;

const ECHO_REPLY = 0;
const DESTINATION_UNREACHABLE = 3;
const ECHO_REQUEST = 8;
const PORT_UNREACHABLE = 3;
/** An error quotes the offending header and this much of its payload. */
const QUOTED_BYTES = 8;

/** Both methods turn the packet that `ip` has accepted into a reply, and return the frame's length. */
export class Icmp {
  private readonly ip: Ipv4;
  private readonly counters: NetCounters;

  constructor(ip: Ipv4, counters: NetCounters) {
    this.ip = ip;
    this.counters = counters;
  }

  receive(frame: Uint8Array): i32 {
    const { ip, counters } = this;
    if (ip.payloadBytes < HEADER_BYTES) return counters.drop(Fate.Truncated);
    if (!isGoodSum(sumBytes(frame, ip.payload, ip.end))) return counters.drop(Fate.BadChecksum);
    if (getU16BE(frame, ip.payload + TYPE) !== ECHO_REQUEST << 8) return counters.drop(Fate.Unsupported);
    if (ip.isBroadcast) return counters.drop(Fate.Broadcast);

    counters.count(Fate.PingReplied);
    ip.dropOptions(frame);
    const start = ip.payload;
    frame[start + TYPE] = ECHO_REPLY;
    // Only the type has changed, so the checksum moves by as much. That cannot tell the two zeros apart (RFC 1624).
    const moved = fold(term(getU16BE(frame, start + CHECKSUM)) + term(ECHO_REQUEST << 8));
    if (moved === 0xffff) writeChecksum(frame, start, ip.end);
    else setU16BE(frame, start + CHECKSUM, term(moved));
    return ip.reply(frame, PROTOCOL_ICMP, ip.end);
  }

  portUnreachable(frame: Uint8Array): i32 {
    const { ip } = this;
    const start = ip.start + IP_HEADER_BYTES;
    const quoted = ip.payload - ip.start + QUOTED_BYTES;
    const end = start + HEADER_BYTES + quoted;
    copyBytes(frame, start + HEADER_BYTES, frame, ip.start, quoted);
    frame.fill(0, start, start + HEADER_BYTES);
    frame[start + TYPE] = DESTINATION_UNREACHABLE;
    frame[start + CODE] = PORT_UNREACHABLE;
    writeChecksum(frame, start, end);
    return ip.reply(frame, PROTOCOL_ICMP, end);
  }
}

function writeChecksum(frame: Uint8Array, start: i32, end: i32): void {
  setU16BE(frame, start + CHECKSUM, 0);
  setU16BE(frame, start + CHECKSUM, checksumOf(sumBytes(frame, start, end)));
}
