import type { Random } from '../../emulator/kernel/random.ts';
import { padded } from '../../emulator/wires/packet.ts';
import { ADDRESS_BYTES, HEADER_BYTES } from '../../hal/ethernet.ts';

/** Past the longest tagged frame. */
const LONGEST_BYTES = 1540;
/** Most of what a parser decides on lies this near the start. */
const HEADERS_BYTES = 96;
const EDGES = [0x00, 0x01, 0x7f, 0x80, 0xff];

export function pick<T>(random: Random, items: readonly T[]): T {
  return items[random.below(items.length)];
}

export function noise(random: Random, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let index = 0; index < length; index++) bytes[index] = random.nextU32();
  return bytes;
}

type Mutation = (frame: Buffer, at: number, random: Random) => Buffer;

const flipBit: Mutation = (frame, at, random) => frame.fill(frame[at] ^ (1 << random.below(8)), at, at + 1);
const setByte: Mutation = (frame, at, random) => frame.fill(random.below(256), at, at + 1);

/** A field of up to ten bytes takes a least, a greatest or a sign-changing value. */
const setEdge: Mutation = (frame, at, random) => {
  const end = Math.min(frame.length, at + 1 + random.below(10));
  return frame.fill(pick(random, [0x00, 0xff]), at, end).fill(pick(random, EDGES), at, at + 1);
};

/** A 16-bit field comes to be about as long as what follows it. */
const setLength: Mutation = (frame, at, random) => {
  const length = Math.max(0, frame.length - random.below(at + 1) + random.below(5) - 2);
  frame.set([length >> 8, length].slice(0, frame.length - at), at);
  return frame;
};

const cut: Mutation = (frame, at) => frame.subarray(0, Math.max(at, HEADER_BYTES));
const scramble: Mutation = (frame, at, random) => frame.fill(noise(random, frame.length), at);

const extend: Mutation = (frame, _at, random) => {
  const room = random.chance(0.1) ? Math.max(0, LONGEST_BYTES - frame.length) : HEADERS_BYTES;
  return Buffer.concat([frame, noise(random, random.below(room + 1))]);
};

const MUTATIONS = [flipBit, flipBit, setByte, setByte, setEdge, setEdge, setEdge, setLength, cut, scramble, extend];

/** A copy with one to four changes. The destination stays, so that no filter spares the parser. */
export function mutate(original: Uint8Array, random: Random): Buffer {
  let frame: Buffer = Buffer.from(original);
  for (let changes = random.chance(0.5) ? 1 : 2 + random.below(3); changes > 0; changes--) {
    const reach = random.chance(0.9) ? Math.min(frame.length, HEADERS_BYTES) : frame.length;
    frame = pick(random, MUTATIONS)(frame, ADDRESS_BYTES + random.below(reach - ADDRESS_BYTES), random);
  }
  return Buffer.from(padded(frame).buffer);
}
