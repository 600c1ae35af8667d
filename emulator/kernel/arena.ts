/// <reference path="./webassembly.d.ts" />

const PAGE_BYTES = 0x10000;
export const STATE_BYTES = 3 * PAGE_BYTES;
/** One byte of the code map stands for 2^this bytes of the arena. */
export const CODE_MAP_SHIFT = 4;

/**
 * One buffer for all that compiled code reaches directly: the CPU's state, the board's memories, and a map of
 * where they hold code. Pages that are never touched cost nothing.
 */
export class Arena {
  readonly buffer: ArrayBufferLike;
  /** This is null if the host cannot allocate it, as when address space runs out. The CPU then only interprets. */
  readonly wasm: WebAssembly.Memory | null;
  /** Where each memory starts. */
  readonly offsets: number[] = [];
  readonly codeMapOffset: number;

  /** V8 does not count a shared buffer's size, so a thousand machines in a row do not each cause a full collection. */
  constructor(
    sizes: readonly number[],
    readonly isShared: boolean,
  ) {
    let pages = STATE_BYTES / PAGE_BYTES;
    for (const size of sizes) {
      this.offsets.push(pages * PAGE_BYTES);
      pages += Math.ceil(size / PAGE_BYTES);
    }
    this.codeMapOffset = pages * PAGE_BYTES;
    pages += Math.ceil(pages / 2 ** CODE_MAP_SHIFT);
    this.wasm = allocate(pages, isShared);
    this.buffer = this.wasm?.buffer ?? new ArrayBuffer(pages * PAGE_BYTES);
  }
}

function allocate(pages: number, shared: boolean): WebAssembly.Memory | null {
  if (typeof WebAssembly === 'undefined') return null;
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared });
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}
