import { isBigEndian, swap16, swap32 } from './intrinsics.ts';
import type { ByteOrder, u16, u32 } from './types.ts';

function differsFromCpu(order: ByteOrder): boolean {
  return isBigEndian() ? order === 'little' : order === 'big';
}

/** Converts between the CPU's byte order and `order`. The same swap serves both directions. */
export function reorder32(value: u32, order: ByteOrder): u32 {
  return differsFromCpu(order) ? swap32(value) : value;
}

export function reorder16(value: u16, order: ByteOrder): u16 {
  return differsFromCpu(order) ? swap16(value) : value;
}
