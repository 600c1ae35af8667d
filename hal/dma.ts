import { addressOf, flushCache, invalidateCache } from './intrinsics.ts';
import type { i32 } from './types.ts';

/** The longest cache line of the supported CPUs. No two DMA objects share one. */
const CACHE_LINE_BYTES = 64;

/** The compiler and the emulator find DMA memory, and its alignment, by this mark on its buffer. */
export interface DmaBuffer extends ArrayBuffer {
  readonly dmaAlignment?: i32;
}

/** Zeroed bytes that a DMA engine can reach. Build time only. */
export function dmaMemory(length: i32, alignment: i32 = CACHE_LINE_BYTES): Uint8Array {
  if (alignment < 1 || (alignment & (alignment - 1)) !== 0) {
    throw new RangeError(`An alignment of ${alignment} is not a power of two.`);
  }
  const padded = new ArrayBuffer(Math.ceil(length / CACHE_LINE_BYTES) * CACHE_LINE_BYTES);
  return new Uint8Array(Object.assign(padded, { dmaAlignment: Math.max(alignment, CACHE_LINE_BYTES) }), 0, length);
}

/** Call after the CPU has written the first `length` bytes and before the device reads them. */
export function syncForDevice(memory: Uint8Array, length: i32): void {
  flushCache(addressOf(memory), length);
}

/** Call after the device has written the first `length` bytes and before the CPU reads them. */
export function syncForCpu(memory: Uint8Array, length: i32): void {
  invalidateCache(addressOf(memory), length);
}
