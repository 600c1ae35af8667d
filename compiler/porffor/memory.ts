// Where a script lives. The whole image goes into the board's largest memory, under the stack and then the heap.

import { type BoardDescription, type CpuName, isBigEndianCpu, type MemoryDescription } from '../../hal/board.ts';
import { InputError } from '../../support/input-error.ts';
import { memoryFor } from '../image/layout.ts';
import type { Usage } from '../image/usage.ts';

const KIB = 1024;
const MIB = 1024 * KIB;
const LEAST_MEMORY_BYTES = 2 * MIB;
/** Each size of object takes pages of its own, so less would hold next to nothing. */
const LEAST_HEAP_BYTES = 512 * KIB;
const DEFAULT_HEAP_BYTES = 4 * MIB;
/** See `scan_word` in runtime/heap.c. */
const MOST_HEAP_BYTES = 32 * MIB;
const HEAP_ALIGNMENT = 16;
/** The least that `malloc` is left, between the image and the stack. */
const LIST_BYTES = 128 * KIB;

export interface ScriptMemory {
  /** The board as the linker is to see it: without the heap. */
  readonly board: BoardDescription;
  readonly home: MemoryDescription;
  readonly heapBase: number;
  readonly heapBytes: number;
  readonly stackBytes: number;
}

const kib = (bytes: number): string => `${Math.ceil(bytes / KIB).toLocaleString('en-US')} KiB`;

export function planMemory(board: BoardDescription, cpu: CpuName): ScriptMemory {
  if (isBigEndianCpu(cpu)) {
    throw new InputError(`Porffor's code works only on little-endian CPUs, and ${cpu} is big-endian.`, {
      hint: 'Choose rv32, microblazeel or arcv2 with --cpu, or leave out --engine.',
    });
  }
  const dma = memoryFor(board, 'dma');
  const home = board.memories.reduce((a, b) => (b.size > a.size ? b : a));
  if (home.size < LEAST_MEMORY_BYTES) {
    const cause = `A script needs a memory of ${kib(LEAST_MEMORY_BYTES)}, and the largest on board ${board.name} has ${kib(home.size)}.`;
    throw new InputError(cause, { hint: 'Give the board more memory, or leave out --engine.' });
  }
  const most = Math.min(MOST_HEAP_BYTES, Math.floor(home.size / 2));
  const heapBytes = board.heapBytes ?? Math.min(DEFAULT_HEAP_BYTES, most);
  if (!Number.isInteger(heapBytes) || heapBytes < LEAST_HEAP_BYTES || heapBytes > most) {
    throw new InputError(`Board ${board.name} asks for a heap of ${heapBytes} bytes.`, {
      hint: `Make \`heapBytes\` from ${kib(LEAST_HEAP_BYTES)} to ${kib(most)}.`,
    });
  }
  const heapBase = Math.floor((home.base + home.size - heapBytes) / HEAP_ALIGNMENT) * HEAP_ALIGNMENT;
  const memories = board.memories.map((memory): MemoryDescription => {
    const holds = memory === dma ? (['dma'] as const) : [];
    return memory === home
      ? { ...home, size: heapBase - home.base, holds: ['code', 'data', ...holds] }
      : { ...memory, holds };
  });
  return { board: { ...board, memories }, home, heapBase, heapBytes, stackBytes: Math.floor(heapBytes / 4) };
}

/** Counts the heap as data, and the script's stack in place of the static bound. Refuses if they do not fit. */
export function withScriptMemory(usage: Usage, { home, heapBytes, stackBytes, board }: ScriptMemory): Usage {
  const memories = usage.memories.map((memory) => {
    if (memory.name !== home.name) return memory;
    const data = memory.data + heapBytes + LIST_BYTES;
    const used = memory.used - memory.stack + stackBytes + data - memory.data;
    if (used <= home.size) return { ...memory, size: home.size, data, stack: stackBytes, used };
    throw new InputError(
      `The script does not fit board ${board.name}: ${home.name} is ${kib(used - home.size)} too small.`,
      {
        hint: "Lower the board's `heapBytes`, or give it more memory.",
      },
    );
  });
  return { ...usage, memories, stack: { bytes: stackBytes } };
}
