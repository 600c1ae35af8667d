// Learns and looks up stations in a hash table with linear probing.

import type { i32, u8, u16, u32 } from 'tsfw/hal';
import { noise, seed } from './noise.ts';

const SIZE = 256;
const PROBES = 8;
const FLOOD = 0xff;

class Entry {
  low: u32 = 0;
  high: u16 = 0;
  port: u8 = 0;
  used = false;
}

const table = Array.from({ length: SIZE }, () => new Entry());

function find(high: u16, low: u32): Entry | null {
  const hash = Math.imul(low ^ high, 0x9e3779b1) >>> 24;
  for (let probe = 0; probe < PROBES; probe++) {
    const entry = table[(hash + probe) & (SIZE - 1)];
    if (!entry.used || (entry.low === low && entry.high === high)) return entry;
  }
  return null;
}

function learn(high: u16, low: u32, port: u8): void {
  const entry = find(high, low);
  if (entry === null) return;
  entry.high = high;
  entry.low = low;
  entry.port = port;
  entry.used = true;
}

function lookUp(high: u16, low: u32): u8 {
  const entry = find(high, low);
  return entry?.used ? entry.port : FLOOD;
}

export function main(): i32 {
  seed();
  let sum = 0;
  for (let frame = 0; frame < 10000; frame++) {
    const bits = noise();
    learn((bits >>> 31) + 0x200, (bits & 0x3f0f0000) >>> 20, bits & 3);
    sum += lookUp(((bits >>> 30) & 1) + 0x200, (bits & 0x3f8000) >>> 12);
  }
  return sum;
}
