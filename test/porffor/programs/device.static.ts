import type { i32, i64, u8, u32, u64 } from 'tsfw/hal';

export enum Mode {
  Off,
  On = 5,
}

export const NAME = 'dévice';
export const LIMIT: u32 = 0xffffffff;
export const STAMP: u64 = 0xfedc_ba98_7654_3210n;

class Port {
  count: u32 = 0;
  readonly buffer = new Uint8Array(4);
  constructor(readonly number: i32) {}
  add(amount: u32 = 1): u32 {
    this.count = (this.count + amount) >>> 0;
    return this.count;
  }
  reserve(granted: boolean): Uint8Array | null {
    return granted ? this.buffer : null;
  }
}

export const ports = [new Port(10), new Port(11)];
export const words = Uint32Array.of(1, 0x80000000);
export let mode: Mode = Mode.Off;

export function setMode(next: Mode): void {
  mode = next;
}

export function numberOf(port: Port): i32 {
  return port.number;
}

export function halve(signed: i32, unsigned: u32, byte: u8): i32 {
  return (signed >> 1) ^ (unsigned >>> 1) ^ byte;
}

export function before(time: i64): i64 {
  return BigInt.asIntN(64, time - 1n);
}

export function after(time: u64): u64 {
  return BigInt.asUintN(64, time + 1n);
}

export function sum(bytes: Uint8Array): i32 {
  let total = 0;
  for (const byte of bytes) total = (total + byte) | 0;
  return total;
}

export function stamp(bytes: Uint8Array, at: i32): Uint8Array {
  bytes[at] = bytes.length;
  return bytes;
}

const COMMANDS = ['up', 'down'];

export function command(text: string): i32 | null {
  if (text === 'reset') return -1;
  for (let i = 0; i < COMMANDS.length; i++) if (COMMANDS[i] === text) return i;
  console.log(`unknown: ${text}`);
  return text.length === 0 ? null : 1000 * text.length + text.charCodeAt(0);
}

export function describe(isUp: boolean): string | undefined {
  return isUp ? 'up' : undefined;
}
