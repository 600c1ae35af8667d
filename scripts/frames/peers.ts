// Peers that speak a protocol well enough to draw the firmware into its deeper states, and then abuse it.

import { buildFrame, ICMP, type Packet, words } from '../../emulator/hosts/frames.ts';
import { HOST } from '../../emulator/hosts/host.ts';
import type { Random } from '../../emulator/kernel/random.ts';
import type { Frame, Jack } from '../../emulator/wires/ethernet.ts';
import { internetChecksum, padded } from '../../emulator/wires/packet.ts';
import { mutate, noise, pick } from './mutate.ts';

export interface Peer {
  /** Sends a few frames, of which at least one is damaged. */
  turn(): void;
}

export interface Wire {
  readonly jack: Jack;
  readonly random: Random;
  /** Sends a frame, and runs the firmware until it has dealt with it. */
  send(frame: Uint8Array, isDamaged: boolean): void;
  wait(untilNs: number): void;
}

function sendPerhapsDamaged(wire: Wire, frame: Uint8Array, chance: number): void {
  const isDamaged = wire.random.chance(chance);
  wire.send(isDamaged ? mutate(frame, wire.random) : padded(frame), isDamaged);
}

const BOARD = { mac: '02:00:00:00:00:01', address: '192.0.2.2' };
const IPV4 = { typeAt: 12, type: 0x0800, tag: 0x8100, lengthAt: 2, protocolAt: 9, checksumAt: 10, udp: 17 };

/** ARP, ICMP and UDP, with and without a tag and options. */
export function networkPeer(wire: Wire): Peer {
  const { random } = wire;
  const template = (): Buffer => {
    const route = { from: HOST, to: BOARD, tag: random.chance(0.2) ? pick(random, [0, 0xe000, 5]) : undefined };
    const payload = noise(random, random.below(random.chance(0.05) ? 1473 : 40));
    const packet = pick<Packet>(random, [
      { ...route, kind: 'arp', isReply: random.chance(0.5) },
      { ...route, kind: 'icmp', type: ICMP.echoRequest, code: 0, body: payload },
      { ...route, kind: 'udp', fromPort: 4000, toPort: pick(random, [7, 9]), payload },
    ]);
    return buildFrame(packet, noise(random, random.chance(0.2) ? 4 * random.below(11) : 0));
  };
  const templates = Array.from({ length: 512 }, template);
  return {
    turn(): void {
      const frame = mutate(pick(random, templates), random);
      wire.send(random.chance(0.7) ? resealed(frame) : frame, true);
    },
  };
}

/** Makes the checksums right again, or most damage would get no further than they do. */
function resealed(frame: Buffer): Buffer {
  const typeAt = IPV4.typeAt + (frame.readUInt16BE(IPV4.typeAt) === IPV4.tag ? 4 : 0);
  if (frame.readUInt16BE(typeAt) !== IPV4.type) return frame;
  const ip = frame.subarray(typeAt + 2);
  const headerBytes = 4 * (ip[0] & 0xf);
  const seal = (bytes: Buffer, at: number): void => {
    if (bytes.length >= at + 2) bytes.writeUInt16BE(internetChecksum(bytes.fill(0, at, at + 2)), at);
  };
  seal(ip.subarray(0, headerBytes), IPV4.checksumAt);
  const body = ip.subarray(headerBytes, ip.readUInt16BE(IPV4.lengthAt));
  // UDP may go without a checksum.
  if (ip[IPV4.protocolAt] === IPV4.udp) body.subarray(6, 8).fill(0);
  else seal(body, 2);
  return frame;
}

const SOURCE = Buffer.from('020000000099', 'hex');
const CYCLE_NS = 10_000_000;
const PCF_HEADER = Buffer.concat([Buffer.from('030405060fcb', 'hex'), SOURCE, words(0x891d)]);
const INTEGRATION_FRAME = 0x0200;

/** An AS6802 master. A damaged frame counts only if it is the first of its cycle, so some are. */
export function as6802Peer(wire: Wire): Peer {
  return {
    turn(): void {
      const cycle = Math.floor(wire.jack.clock.now / CYCLE_NS) + 1;
      const frame = Buffer.concat([
        PCF_HEADER,
        words(cycle >>> 16, cycle, 0, 1, 0, 0, 0, INTEGRATION_FRAME, 0, 0, 0, 0, 0, 0),
      ]);
      wire.wait(cycle * CYCLE_NS);
      sendPerhapsDamaged(wire, frame, 0.5);
      for (let extra = 0; extra < 8; extra++) sendPerhapsDamaged(wire, frame, 1);
    },
  };
}

const GPTP_HEADER = Buffer.concat([Buffer.from('0180c200000e', 'hex'), SOURCE, words(0x88f7)]);
const IDENTITY = Buffer.from('020000fffe000099', 'hex');
const KIND = { sync: 0, request: 2, response: 3, followUp: 8, responseFollowUp: 10, announce: 11 };
const AT = { kind: 14, port: 34, sequence: 44 };
const PTP_HEADER_BYTES = 34;
const TWO_STEP = 0x0200;
const INFORMATION = Buffer.concat([words(3, 28, 0x0080, 0xc200, 1), Buffer.alloc(22)]);
const SYNC_NS = 20_000_000;

function gptpMessage(kind: number, sequence: number, ns: number, ...rest: Buffer[]): Buffer {
  const [seconds, nanoseconds] = [Math.floor(ns / 1e9), ns % 1e9];
  const body = Buffer.concat([words(0, seconds >>> 16, seconds, nanoseconds >>> 16, nanoseconds), ...rest]);
  const start = words(((0x10 | kind) << 8) | 2, PTP_HEADER_BYTES + body.length, 0, TWO_STEP);
  return Buffer.concat([GPTP_HEADER, start, Buffer.alloc(12), IDENTITY, words(1, sequence, 0x0500), body]);
}

/** An IEEE 802.1AS grandmaster that answers requests for the link's delay. */
export function gptpPeer(wire: Wire): Peer {
  const { jack, random } = wire;
  let request: Frame | null = null;
  let sequence = 0;
  jack.onFrame = (frame: Frame): void => {
    if (frame.bytes[AT.kind] === (0x10 | KIND.request)) request = frame;
  };
  const answer = ({ bytes, startNs }: Frame): void => {
    const asked = Buffer.from(bytes);
    const reply = (kind: number, ns: number): Buffer =>
      gptpMessage(kind, asked.readUInt16BE(AT.sequence), ns, asked.subarray(AT.port, AT.sequence));
    const { now } = jack.clock;
    request = null;
    sendPerhapsDamaged(wire, reply(KIND.response, startNs), 0.15);
    sendPerhapsDamaged(wire, reply(KIND.responseFollowUp, now), 0.15);
  };
  const announce = (): Buffer => {
    const path = Buffer.concat([IDENTITY, noise(random, 8 * random.below(random.chance(0.05) ? 180 : 3))]);
    const quality = Buffer.from('00250001f8feffff01', 'hex');
    return gptpMessage(
      KIND.announce,
      sequence,
      0,
      quality,
      IDENTITY,
      Buffer.of(0, 0, 0xa0),
      words(8, path.length),
      path,
    );
  };
  return {
    turn(): void {
      wire.wait(jack.clock.now + SYNC_NS);
      if (request) answer(request);
      sequence = (sequence + 1) & 0xffff;
      // Each change of grandmaster is printed, which takes the firmware far longer than any frame.
      sendPerhapsDamaged(wire, announce(), 0.1);
      sendPerhapsDamaged(wire, gptpMessage(KIND.request, sequence, 0, Buffer.alloc(10)), 1);
      for (let pair = 0; pair < 4; pair++) {
        const { now } = jack.clock;
        sendPerhapsDamaged(wire, gptpMessage(KIND.sync, sequence, 0), 0.5);
        sendPerhapsDamaged(wire, gptpMessage(KIND.followUp, sequence, now, INFORMATION), 0.8);
      }
    },
  };
}
