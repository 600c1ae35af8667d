// These serve the exerciser, and the apps that add keys to it.

import type { i32 } from 'tsfw/hal';

export function is(key: i32, letter: string): boolean {
  return key === letter.charCodeAt(0);
}

/** Build time only. */
export function bytesOf(hex: string): Uint8Array {
  return Uint8Array.from(hex.match(/\w\w/g) ?? [], (pair) => Number.parseInt(pair, 16));
}
