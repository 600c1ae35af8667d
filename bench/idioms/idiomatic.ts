// The parser of flat.ts, with views, returned objects and callbacks.

import { getU16BE, type i32, type u8, type u16 } from 'tsfw/hal';
import { frames, HEADER_BYTES, ROUNDS } from './frames.ts';

interface Header {
  readonly first: u8;
  readonly etherType: u16;
  readonly payload: Uint8Array;
}

function parseHeader(frame: Uint8Array): Header | null {
  if (frame.length < HEADER_BYTES) return null;
  return { first: frame[0], etherType: getU16BE(frame, 12), payload: frame.subarray(HEADER_BYTES) };
}

function forEachOption(payload: Uint8Array, visit: (type: u8, value: Uint8Array) => void): void {
  for (let at = 0; at + 2 <= payload.length; ) {
    const type = payload[at];
    const start = at + 2;
    at = start + payload[at + 1];
    if (at > payload.length) break;
    visit(type, payload.subarray(start, at));
  }
}

function digest(frame: Uint8Array): i32 {
  const header = parseHeader(frame);
  if (header?.etherType !== 0x88cc) return 0;
  let sum = header.first;
  forEachOption(header.payload, (type, value) => {
    if (type === 3) sum += getU16BE(value, 0);
    else {
      value.forEach((byte) => {
        sum = (sum << 1) ^ byte;
      });
    }
  });
  return sum;
}

export function main(): i32 {
  let result = 0;
  for (let round = 0; round < ROUNDS; round++) for (const frame of frames) result = (result * 3 + digest(frame)) | 0;
  return result;
}
