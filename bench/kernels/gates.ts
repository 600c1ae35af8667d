// Checks a gate list and loads it into a port's registers, merging entries with the same gates. RAM plays the registers.

import { bit, bits, type i32, RegisterBlock, readWrite, Status, type u32 } from 'tsfw/hal';
import { noise, seed } from './noise.ts';

const ENTRY = readWrite(0x00, { WRITE: bit(31), INDEX: bits(17, 8), GATES: bits(7, 0) });
const INTERVAL = readWrite(0x04);
const LENGTH = readWrite(0x08);
const CYCLE = readWrite(0x0c);
const SHORTEST_NS = 64;

class Port {
  private readonly regs: RegisterBlock;

  constructor(base: u32) {
    this.regs = new RegisterBlock(base);
  }

  load(gates: Uint8Array, intervals: Uint32Array, count: i32): Status {
    for (let i = 0; i < count; i++) if (intervals[i] < SHORTEST_NS) return Status.Invalid;
    let cycle: u32 = 0;
    let pending: u32 = 0;
    let loaded = 0;
    for (let i = 0; i < count; i++) {
      pending += intervals[i];
      if (i + 1 < count && gates[i + 1] === gates[i]) continue;
      this.regs.write(INTERVAL, pending);
      this.regs.write(ENTRY, ENTRY.WRITE.mask | ENTRY.INDEX.of(loaded) | ENTRY.GATES.of(gates[i]));
      loaded++;
      cycle += pending;
      pending = 0;
    }
    this.regs.write(LENGTH, loaded);
    this.regs.write(CYCLE, cycle);
    return Status.Ok;
  }

  summary(): i32 {
    return this.regs.read(LENGTH) ^ this.regs.read(CYCLE) ^ this.regs.read(ENTRY);
  }
}

const ports = [0, 1, 2, 3].map((port) => new Port(0x2000000 + 0x100 * port));
const gates = new Uint8Array(1024);
const intervals = new Uint32Array(1024);

export function main(): i32 {
  seed();
  for (let i = 0; i < gates.length; i++) {
    gates[i] = 1 << (noise() >>> 29);
    intervals[i] = SHORTEST_NS + (noise() >>> 20);
  }
  let total = 0;
  for (let round = 0; round < 100; round++) {
    const port = ports[round & 3];
    if (port.load(gates, intervals, 1 + (noise() >>> 22)) === Status.Ok) total ^= port.summary();
  }
  return total;
}
