// The parser of idiomatic.ts, with offsets and variables alone.

import { getU16BE, type i32 } from 'tsfw/hal';
import { frames, HEADER_BYTES, ROUNDS } from './frames.ts';

function digest(frame: Uint8Array): i32 {
  if (frame.length < HEADER_BYTES || getU16BE(frame, 12) !== 0x88cc) return 0;
  let sum = frame[0];
  for (let at = HEADER_BYTES; at + 2 <= frame.length; ) {
    const type = frame[at];
    const start = at + 2;
    at = start + frame[at + 1];
    if (at > frame.length) break;
    if (type === 3) sum += getU16BE(frame, start);
    else for (let i = start; i < at; i++) sum = (sum << 1) ^ frame[i];
  }
  return sum;
}

export function main(): i32 {
  let result = 0;
  for (let round = 0; round < ROUNDS; round++) for (const frame of frames) result = (result * 3 + digest(frame)) | 0;
  return result;
}
