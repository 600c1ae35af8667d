// UDP (RFC 768).

import { copyBytes, getU16BE, type i32, Status, setU16BE, type u16, type u32 } from 'tsfw/hal';
import type { Arp } from './arp.ts';
import { checksumOf, isGoodSum, sumBytes, term, terms } from './checksum.ts';
import { Fate, NO_REPLY } from './counters.ts';
import * as ethernet from './ethernet.ts';
import type { Icmp } from './icmp.ts';
import { HEADER_BYTES as IP_HEADER_BYTES, type Ipv4, PROTOCOL_UDP } from './ipv4.ts';
import { NO_ADDRESS, type Station } from './station.ts';

const SOURCE_PORT = 0;
const DESTINATION_PORT = 2;
const LENGTH = 4;
const CHECKSUM = 6;
const HEADER_BYTES = 8;

const NO_CHECKSUM = 0;
const NO_PORT = 0;

/** The longest payload, sent or received. */
export const MAX_PAYLOAD_BYTES = ethernet.MTU - IP_HEADER_BYTES - HEADER_BYTES;

/** What a handler returns in place of a reply's length. */
export enum Reply {
  None = -1,
  /** The payload, untouched, which needs no new checksum. Never sent in answer to a broadcast. */
  Echo = -2,
}

/**
 * Gets the `length` bytes at `offset` in the MAC's own buffer. To reply, it writes up to `MAX_PAYLOAD_BYTES` in their
 * place and returns how many. `udp.sender` and `udp.senderPort` say who is asking.
 */
export type UdpHandler = (frame: Uint8Array, offset: i32, length: i32) => i32;

interface Binding {
  readonly port: u16;
  readonly handler: UdpHandler;
}

export class Udp {
  senderPort: u16 = NO_PORT;
  private readonly bindings: Binding[] = [];
  private readonly station: Station;
  private readonly arp: Arp;
  private readonly ip: Ipv4;
  private readonly icmp: Icmp;

  constructor(station: Station, arp: Arp, ip: Ipv4, icmp: Icmp) {
    this.station = station;
    this.arp = arp;
    this.ip = ip;
    this.icmp = icmp;
  }

  get sender(): u32 {
    return this.ip.source;
  }

  /** Build time only. */
  bind(port: u16, handler: UdpHandler): void {
    if (!Number.isInteger(port) || port < 1 || port > 0xffff) throw new RangeError(`${port} is not a UDP port.`);
    if (this.bindings.some((binding) => binding.port === port)) throw new Error(`UDP port ${port} is bound twice.`);
    this.bindings.push({ port, handler });
  }

  /** Takes the packet that `ip` has accepted. Returns the length of the frame, if it is now a reply. */
  receive(frame: Uint8Array): i32 {
    const { ip } = this;
    const { counters } = this.station;
    const start = ip.payload;
    if (ip.payloadBytes < HEADER_BYTES) return counters.drop(Fate.Truncated);
    const length = getU16BE(frame, start + LENGTH);
    if (length < HEADER_BYTES) return counters.drop(Fate.Malformed);
    const end = start + length;
    if (end > ip.end) return counters.drop(Fate.Truncated);
    const hasChecksum = getU16BE(frame, start + CHECKSUM) !== NO_CHECKSUM;
    if (hasChecksum && !isGoodSum(sumOf(frame, start, end, length, ip.source, ip.destination))) {
      return counters.drop(Fate.BadChecksum);
    }

    const port = getU16BE(frame, start + DESTINATION_PORT);
    for (const binding of this.bindings) if (binding.port === port) return this.deliver(frame, length, binding);
    counters.count(Fate.ClosedPort);
    // RFC 1122 section 3.2.2: no errors about what was sent to many.
    if (ip.isBroadcast || ethernet.isGroupAddress(frame, ethernet.DESTINATION)) return NO_REPLY;
    return this.icmp.portUnreachable(frame);
  }

  /**
   * Sends the first `length` bytes of `payload`. `Busy` means that the next hop's MAC address is being asked for, and
   * `NotFound` that there is no route.
   */
  send(destination: u32, port: u16, sourcePort: u16, payload: Uint8Array, length: i32): Status {
    const { station } = this;
    if (length < 0 || length > MAX_PAYLOAD_BYTES || length > payload.length) return Status.Invalid;
    let nextHop: Uint8Array | null = ethernet.BROADCAST;
    if (!station.isBroadcast(destination)) {
      if (!station.isPeer(destination)) return Status.Invalid;
      const neighbour = station.isOnLink(destination) ? destination : station.gateway;
      if (neighbour === NO_ADDRESS) return Status.NotFound;
      nextHop = this.arp.resolve(neighbour);
    }
    if (nextHop === null) return Status.Busy;
    const frame = station.mac.reserve();
    if (frame === null) return Status.Full;

    const start = ethernet.HEADER_BYTES + IP_HEADER_BYTES;
    const end = start + HEADER_BYTES + length;
    ethernet.writeHeader(frame, nextHop, station.macAddress, ethernet.TYPE_IPV4);
    this.ip.writeHeader(frame, ethernet.HEADER_BYTES, end, PROTOCOL_UDP, destination, 0);
    copyBytes(frame, start + HEADER_BYTES, payload, 0, length);
    writePorts(frame, start, sourcePort, port);
    this.seal(frame, start, HEADER_BYTES + length, destination);
    station.mac.commit(end);
    return Status.Ok;
  }

  private deliver(frame: Uint8Array, length: u16, binding: Binding): i32 {
    const { ip } = this;
    const { counters } = this.station;
    ip.dropOptions(frame);
    const start = ip.payload;
    const senderPort = getU16BE(frame, start + SOURCE_PORT);
    this.senderPort = senderPort;
    const reply = binding.handler(frame, start + HEADER_BYTES, length - HEADER_BYTES);
    if (reply === Reply.Echo && ip.isBroadcast) return counters.drop(Fate.Broadcast);
    if (reply > MAX_PAYLOAD_BYTES) return counters.drop(Fate.Oversized);
    counters.count(Fate.UdpDelivered);
    if (senderPort === NO_PORT || (reply < 0 && reply !== Reply.Echo)) return NO_REPLY;

    writePorts(frame, start, binding.port, senderPort);
    // Swapping the addresses and the ports leaves the sum as it was.
    if (reply === Reply.Echo) return ip.reply(frame, PROTOCOL_UDP, start + length);
    this.seal(frame, start, HEADER_BYTES + reply, ip.source);
    return ip.reply(frame, PROTOCOL_UDP, start + HEADER_BYTES + reply);
  }

  /** Writes the length and the checksum. */
  private seal(frame: Uint8Array, start: i32, length: u16, destination: u32): void {
    setU16BE(frame, start + LENGTH, length);
    setU16BE(frame, start + CHECKSUM, NO_CHECKSUM);
    const checksum = checksumOf(sumOf(frame, start, start + length, length, this.station.address, destination));
    setU16BE(frame, start + CHECKSUM, checksum === NO_CHECKSUM ? 0xffff : checksum);
  }
}

function writePorts(frame: Uint8Array, start: i32, source: u16, destination: u16): void {
  setU16BE(frame, start + SOURCE_PORT, source);
  setU16BE(frame, start + DESTINATION_PORT, destination);
}

/** The sum of a datagram and its pseudo-header. */
function sumOf(frame: Uint8Array, start: i32, end: i32, length: u16, source: u32, destination: u32): u32 {
  const pseudoHeader = terms(source) + terms(destination) + term(PROTOCOL_UDP) + term(length);
  return (sumBytes(frame, start, end) + pseudoHeader) >>> 0;
}
