import { Cable, type Frame, Jack } from '../wires/ethernet.ts';
import { padded } from '../wires/packet.ts';
import {
  BROADCAST_MAC,
  buildFrame,
  type Endpoint,
  ICMP,
  type Message,
  type Packet,
  parseFrame,
  words,
} from './frames.ts';

export const HOST: Endpoint = { mac: '02:00:00:00:00:02', address: '192.0.2.1' };

const PING_IDENTIFIER = 0x7473;
const UDP_PORT = 49152;
/** It remembers this many unanswered pings, and as many packets that wait for ARP. The oldest are forgotten. */
const MAX_PENDING = 4096;

export interface PingReply {
  readonly sequence: number;
  /** The size of the ICMP message, as `ping` counts it. */
  readonly bytes: number;
  /** From the request's first bit to the reply's last. */
  readonly roundTripNs: number;
}

/** Plugs a cable into a board's port, and returns its far end, which offers every speed. */
export function linkPartner(port: Jack): Jack {
  return new Cable(port, new Jack(port.clock)).b;
}

/** A computer at the far end of a cable. It answers ARP, and checks every frame that it gets. */
export class HostPeer {
  readonly jack: Jack;
  /** What was wrong with the frames that it got. */
  readonly faults: string[] = [];
  onPacket: (packet: Packet, frame: Frame) => void = () => {};
  private readonly neighbours = new Map<string, string>();
  /** What to do once an address is resolved. */
  private waiting: { readonly address: string; readonly resume: () => void }[] = [];
  private readonly pings = new Map<string, (endNs: number) => void>();
  private sequence = 0;

  constructor(
    port: Jack,
    readonly self: Endpoint = HOST,
  ) {
    this.jack = linkPartner(port);
    this.jack.onFrame = (frame: Frame): void => this.receive(frame);
  }

  /** Sends any bytes, padded. */
  send(bytes: Uint8Array): Frame | null {
    return this.jack.send(padded(bytes));
  }

  /** `onReply` is called only for a reply that carries the request's exact payload. */
  ping(address: string, onReply: (reply: PingReply) => void, payloadBytes: number = 56): void {
    const sequence = ++this.sequence;
    const payload = Uint8Array.from({ length: payloadBytes }, (_, index) => sequence + index);
    const body = Buffer.concat([words(PING_IDENTIFIER, sequence), payload]);
    this.sendTo(address, { kind: 'icmp', type: ICMP.echoRequest, code: 0, body }, ({ startNs }) => {
      if (this.pings.size === MAX_PENDING) this.pings.delete(this.pings.keys().next().value as string);
      this.pings.set(pingKey(address, body), (endNs) =>
        onReply({ sequence, bytes: 8 + payloadBytes, roundTripNs: endNs - startNs }),
      );
    });
  }

  sendUdp(address: string, toPort: number, payload: Uint8Array | string, fromPort: number = UDP_PORT): void {
    this.sendTo(address, { kind: 'udp', fromPort, toPort, payload: Buffer.from(payload) });
  }

  private sendTo(address: string, message: Message, onSent?: (frame: Frame) => void): void {
    const mac = this.neighbours.get(address);
    if (mac === undefined) {
      if (this.waiting.length === MAX_PENDING) this.waiting.shift();
      this.waiting.push({ address, resume: () => this.sendTo(address, message, onSent) });
      this.send(buildFrame({ from: this.self, to: { mac: BROADCAST_MAC, address }, kind: 'arp', isReply: false }));
      return;
    }
    const frame = this.send(buildFrame({ from: this.self, to: { mac, address }, ...message }));
    if (frame) onSent?.(frame);
  }

  private receive(frame: Frame): void {
    const packet = this.check(frame);
    if (!packet) return;
    const { from, to } = packet;
    if (packet.kind === 'arp' && to.address === this.self.address) {
      if (!packet.isReply) this.send(buildFrame({ ...packet, from: this.self, to: from, isReply: true }));
      this.neighbours.set(from.address, from.mac);
      const ready = this.waiting.filter(({ address }) => address === from.address);
      this.waiting = this.waiting.filter(({ address }) => address !== from.address);
      for (const { resume } of ready) resume();
    }
    if (packet.kind === 'icmp' && packet.type === ICMP.echoReply && to.mac === this.self.mac) {
      const key = pingKey(from.address, packet.body);
      this.pings.get(key)?.(frame.endNs);
      this.pings.delete(key);
    }
    this.onPacket(packet, frame);
  }

  private check(frame: Frame): Packet | null {
    try {
      if (frame.corrupt) throw new Error('the FCS is wrong');
      return parseFrame(frame.bytes);
    } catch (error) {
      this.faults.push(`at ${frame.startNs} ns ${(error as Error).message}`);
      return null;
    }
  }
}

function pingKey(address: string, body: Buffer): string {
  return `${address} ${body.toString('hex')}`;
}
