// The cores that the app drives, as a board file must export them.

import * as file from 'tsfw/board';
import type { BoardDescription, i32, Status, u8, u32 } from 'tsfw/hal';

interface Encapsulator {
  readonly maxHeaderBytes: i32;
  readonly counters: Record<'received' | 'sent' | 'overflows' | 'bad' | 'sentBytes', u32>;
  setHeader(header: Uint8Array, length: i32, ipv4At: i32, udpAt: i32): Status;
  setRunning(isRunning: boolean): Status;
  readCounters(): Status;
}

interface DiscoveryRom {
  readonly entry: Record<'instance' | 'low' | 'high', u32>;
  readonly entryKind: string;
  read(index: i32): Status;
}

interface Cores {
  readonly encapsulator: Encapsulator;
  readonly rom: DiscoveryRom;
  readonly fir: { readonly order: i32; load(taps: Int32Array, count: i32): Status; filter(sample: i32): i32 };
  readonly sqrt: { of(radicand: i32): i32 };
  readonly products: { readonly sum: i32; launch(a: Int32Array, b: Int32Array, id: u8): Status; collect(): Status };
}

const found = { ...file } as unknown as Cores & { readonly board: BoardDescription };
const missing = ['encapsulator', 'rom', 'fir', 'sqrt', 'products'].filter((name) => !(name in found));
if (missing.length > 0) {
  throw new Error(`Board ${found.board.name} does not export ${missing.join(', ')}. Add --board artix-encap.`);
}

export const encapsulator: Encapsulator = found.encapsulator;
export const rom: DiscoveryRom = found.rom;
export const fir: Cores['fir'] = found.fir;
export const sqrt: Cores['sqrt'] = found.sqrt;
export const products: Cores['products'] = found.products;

/** The options that the core of this kind was built with. */
export function optionsOf(kind: string): Record<string, i32> {
  const part = Object.values(found.board.parts).find((each) => each.kind === kind);
  if (!part) throw new Error(`Board ${found.board.name} has no part of kind ${kind}.`);
  return part as Record<string, i32>;
}
