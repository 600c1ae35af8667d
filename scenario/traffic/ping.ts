// A host's side of ARP and ICMP echo. It shares no code with the firmware's stack, so that it can judge it.

import type { Frame } from '../../emulator/wires/ethernet.ts';
import { addressBytes } from '../../firmware/bridge/configuration.ts';
import type { StreamSpec } from '../format/schema.ts';
import type { Host } from '../network/host.ts';
import {
  BROADCAST,
  ECHO_HEADER_BYTES,
  ETHERTYPE,
  ethernetHeader,
  ethertypeOf,
  frameWith,
  get,
  payloadOffset,
  put,
  type Stamp,
  writeStamp,
} from './frames.ts';
import type { Framing } from './stream.ts';

const ARP = {
  hardware: [0, 2],
  protocol: [2, 2],
  lengths: [4, 2],
  operation: [6, 2],
  senderIp: [14, 4],
  targetIp: [24, 4],
} as const;
const ARP_SENDER = 8;
const ARP_REQUEST = 1;
const ETHERNET = 1;
const ADDRESS_LENGTHS = 0x0604;

const IP = {
  version: [0, 1],
  length: [2, 2],
  ttl: [8, 1],
  protocol: [9, 1],
  checksum: [10, 2],
  source: [12, 4],
  destination: [16, 4],
} as const;
const IP_HEADER_BYTES = 20;
const VERSION_AND_LENGTH = 0x45;
const TTL = 64;
const ICMP = 1;

const ECHO = { type: [20, 1], checksum: [22, 2], identifier: [24, 2], sequence: [26, 2] } as const;
const ECHO_REQUEST = 8;
const ECHO_REPLY = 0;

/** Echo requests. Until it knows the target's address, each of its turns goes to an ARP request. */
export class PingFraming implements Framing {
  private header: Uint8Array | null = null;
  private readonly ownIp: number;
  private readonly targetIp: number;

  constructor(
    private readonly host: Host,
    private readonly spec: StreamSpec,
    target: string,
  ) {
    this.ownIp = ipNumber(host.spec.ip);
    this.targetIp = ipNumber(target);
    if (spec.destination) this.header = this.headerTo(spec.destination, ETHERTYPE.ipv4);
    else host.listeners.push((frame) => this.learn(frame));
  }

  preliminary(): Uint8Array | null {
    if (this.header) return null;
    const header = this.headerTo(BROADCAST, ETHERTYPE.arp);
    const bytes = frameWith(header);
    const at = header.length;
    put(bytes, at, ARP.hardware, ETHERNET);
    put(bytes, at, ARP.protocol, ETHERTYPE.ipv4);
    put(bytes, at, ARP.lengths, ADDRESS_LENGTHS);
    put(bytes, at, ARP.operation, ARP_REQUEST);
    bytes.set(addressBytes(this.spec.source ?? this.host.spec.address), at + ARP_SENDER);
    put(bytes, at, ARP.senderIp, this.ownIp);
    put(bytes, at, ARP.targetIp, this.targetIp);
    return bytes;
  }

  build(size: number, stamp: Stamp): Uint8Array {
    const header = this.header as Uint8Array;
    const bytes = frameWith(header, size);
    const at = header.length;
    put(bytes, at, IP.version, VERSION_AND_LENGTH);
    put(bytes, at, IP.length, size - at);
    put(bytes, at, IP.ttl, TTL);
    put(bytes, at, IP.protocol, ICMP);
    put(bytes, at, IP.source, this.ownIp);
    put(bytes, at, IP.destination, this.targetIp);
    put(bytes, at, IP.checksum, checksum(bytes.subarray(at, at + IP_HEADER_BYTES)));
    put(bytes, at, ECHO.type, ECHO_REQUEST);
    put(bytes, at, ECHO.identifier, stamp.stream);
    put(bytes, at, ECHO.sequence, stamp.sequence);
    writeStamp(bytes, at + ECHO_HEADER_BYTES, stamp);
    put(bytes, at, ECHO.checksum, checksum(bytes.subarray(at + IP_HEADER_BYTES)));
    return bytes;
  }

  accepts(bytes: Uint8Array): boolean {
    const at = payloadOffset(bytes);
    return (
      get(bytes, at, ECHO.type) === ECHO_REPLY &&
      get(bytes, at, IP.source) === this.targetIp &&
      get(bytes, at, IP.destination) === this.ownIp &&
      checksum(bytes.subarray(at, at + IP_HEADER_BYTES)) === 0 &&
      checksum(bytes.subarray(at + IP_HEADER_BYTES, at + get(bytes, at, IP.length))) === 0
    );
  }

  private learn({ bytes, corrupt }: Frame): void {
    const at = payloadOffset(bytes);
    if (corrupt || ethertypeOf(bytes) !== ETHERTYPE.arp || get(bytes, at, ARP.senderIp) !== this.targetIp) return;
    const sender = [...bytes.subarray(at + ARP_SENDER, at + ARP.senderIp[0])].map((byte) => byte.toString(16));
    this.header = this.headerTo(sender.join(':'), ETHERTYPE.ipv4);
  }

  private headerTo(destination: string, ethertype: number): Uint8Array {
    return ethernetHeader(destination, this.spec.source ?? this.host.spec.address, ethertype, this.spec);
  }
}

function ipNumber(address: string): number {
  return address.split('.').reduce((value, byte) => value * 256 + Number(byte), 0);
}

/** RFC 1071. */
function checksum(bytes: Uint8Array): number {
  let sum = 0;
  for (let i = 0; i < bytes.length; i++) sum += i % 2 === 0 ? bytes[i] << 8 : bytes[i];
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum ^ 0xffff;
}
