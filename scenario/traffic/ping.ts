import {
  BROADCAST_MAC,
  buildFrame,
  type Endpoint,
  ICMP,
  type Message,
  type Packet,
  tryParseFrame,
} from '../../emulator/hosts/frames.ts';
import type { Frame } from '../../emulator/wires/ethernet.ts';
import { padded, typeOf } from '../../emulator/wires/packet.ts';
import { EtherType, HEADER_BYTES, TAG_BYTES } from '../../hal/ethernet.ts';
import type { StreamSpec } from '../format/schema.ts';
import type { Host } from '../network/host.ts';
import { ECHO_HEADER_BYTES, put, type Stamp, tagOf, writeStamp } from './frames.ts';
import type { Framing } from './stream.ts';

/** What follows an echo request's checksum (RFC 792). */
const ECHO = { identifier: [0, 2], sequence: [2, 2], data: 4 } as const;

/** Builds echo requests. It sends ARP requests in their place until it knows the target's address. */
export class PingFraming implements Framing {
  private readonly self: Endpoint;
  private readonly tag: number | undefined;
  private targetMac: string | undefined;

  constructor(
    host: Host,
    spec: StreamSpec,
    private readonly target: string,
  ) {
    this.self = { mac: spec.source ?? host.spec.address, address: host.spec.ip };
    this.tag = tagOf(spec);
    this.targetMac = spec.destination;
    if (!spec.destination) host.listeners.push((frame) => this.learn(frame));
  }

  preliminary(): Uint8Array | null {
    return this.targetMac ? null : this.frameOf({ kind: 'arp', isReply: false });
  }

  build(size: number, stamp: Stamp): Uint8Array {
    const dataBytes = size - HEADER_BYTES - (this.tag === undefined ? 0 : TAG_BYTES) - ECHO_HEADER_BYTES;
    const body = Buffer.alloc(ECHO.data + dataBytes);
    put(body, 0, ECHO.identifier, stamp.stream);
    put(body, 0, ECHO.sequence, stamp.sequence);
    writeStamp(body, ECHO.data, stamp);
    return this.frameOf({ kind: 'icmp', type: ICMP.echoRequest, code: 0, body });
  }

  accepts(bytes: Uint8Array): boolean {
    const packet = this.fromTarget(bytes);
    return packet?.kind === 'icmp' && packet.type === ICMP.echoReply && packet.to.address === this.self.address;
  }

  private learn({ bytes, corrupt }: Frame): void {
    if (!corrupt && typeOf(bytes) === EtherType.Arp)
      this.targetMac = this.fromTarget(bytes)?.from.mac ?? this.targetMac;
  }

  private fromTarget(bytes: Uint8Array): Packet | null {
    const packet = tryParseFrame(bytes);
    return packet?.from.address === this.target ? packet : null;
  }

  private frameOf(message: Message): Uint8Array {
    const to = { mac: this.targetMac ?? BROADCAST_MAC, address: this.target };
    return padded(buildFrame({ from: this.self, to, tag: this.tag, ...message }));
  }
}
