// The byte that ends each frame on the host port while tail tags are on (section 3.6.4).

import { type i32, MIN_FRAME_BYTES, Status, type u8, type u32 } from 'tsfw/hal';
import { LAYOUT } from './registers.ts';

const { TAIL_FROM_HOST, TAIL_TO_HOST } = LAYOUT;

/** The tag that leaves the choice of ports to the tables. */
export const LOOK_UP: u8 = TAIL_FROM_HOST.LOOK_UP.mask;

/** The tag for a set of network ports. With `override`, the frame leaves by blocked ports too, as a BPDU must. */
export function tagFor(ports: u32, queue: u32, override: boolean): u8 {
  const flag = override ? TAIL_FROM_HOST.OVERRIDE.mask : 0;
  return TAIL_FROM_HOST.PORTS.of(ports) | TAIL_FROM_HOST.QUEUE.of(queue) | flag;
}

/** Returns the new length, or `Full`. It pads first: padding that the MAC added would be taken for the tag. */
export function appendTailTag(frame: Uint8Array, length: i32, tag: u8): i32 {
  const padded = Math.max(length, MIN_FRAME_BYTES);
  if (padded >= frame.length) return Status.Full;
  for (let at = length; at < padded; at++) frame[at] = 0;
  frame[padded] = tag;
  return padded + 1;
}

/** The network port by which a received frame came. The frame itself is a byte shorter than `length`. */
export function sourcePortOf(frame: Uint8Array, length: i32): u32 {
  return TAIL_TO_HOST.PORT.get(frame[length - 1]);
}
