// How much of each memory an image takes.

import type { BoardDescription, MemoryDescription } from '../../hal/board.ts';
import { readElf } from '../../support/elf/index.ts';
import { formatTable } from '../../support/table.ts';
import type { TaskPool } from '../emit/frames.ts';
import { type Layout, stackTop } from './layout.ts';
import type { StackBound } from './stack.ts';

export interface MemoryUsage {
  readonly name: string;
  readonly size: number;
  /** Vectors, instructions and constants. */
  readonly code: number;
  /** Variables, and the image of their initial values. */
  readonly data: number;
  readonly dma: number;
  readonly stack: number;
  /** All four, and the padding between them. */
  readonly used: number;
}

/** The tasks that one call starts. */
export interface TaskUsage {
  readonly name: string;
  readonly place: string;
  /** How many can run at once. */
  readonly count: number;
  /** Of each: its frame, with those of all that it awaits. */
  readonly bytes: number;
}

export interface Usage {
  readonly memories: readonly MemoryUsage[];
  /** Vectors, instructions and constants, in all memories. */
  readonly textBytes: number;
  readonly stack: StackBound;
  /** False if there was no room for a copy of the initial values, so that the image must be loaded anew after a reset. */
  readonly restartable: boolean;
  /** They are part of the data. */
  readonly tasks?: readonly TaskUsage[];
}

interface Extent {
  readonly address: number;
  readonly size: number;
}

/** The output sections of a GNU ld map, which is written even when the link fails. */
function readSections(map: string): Map<string, Extent> {
  const sections = new Map<string, Extent>();
  for (const [, name, address, size] of map.matchAll(/^(\.\S+)\s+(0x[\da-f]+)\s+(0x[\da-f]+)/gm)) {
    sections.set(name, { address: Number(BigInt.asUintN(32, BigInt(address))), size: Number(size) });
  }
  return sections;
}

export function measureUsage(map: string, board: BoardDescription, layout: Layout, stack: StackBound): Usage {
  const sections = readSections(map);
  const size = (...names: string[]): number =>
    names.reduce((sum: number, name: string): number => sum + (sections.get(name)?.size ?? 0), 0);

  const memories = board.memories.map((memory: MemoryDescription): MemoryUsage => {
    const here = (owner: MemoryDescription | undefined, ...names: string[]): string[] =>
      owner === memory ? names : [];
    const code = [
      ...here(layout.vectors, '.vectors'),
      ...here(layout.code, '.text'),
      ...here(layout.constants, '.rodata', '.sdata2'),
    ];
    const data = here(layout.data, '.data', '.sdata', '.sbss', '.bss');
    const dma = here(layout.dma, '.dma');
    const end = (names: string[]): number =>
      Math.max(
        0,
        ...names.map((name: string): number => {
          const section = sections.get(name);
          // An image that overflows the top of the address space wraps round.
          return section?.size ? ((section.address - memory.base) >>> 0) + section.size : 0;
        }),
      );
    const image = layout.restartable ? size(...here(layout.constants, '.data', '.sdata')) : 0;
    const reset = size(...here(layout.reset?.memory, '.reset'));
    const holdsStack = memory === layout.data;
    const fromTop = holdsStack ? stack.bytes + memory.base + memory.size - stackTop(layout) : reset;
    return {
      name: memory.name,
      size: memory.size,
      code: size(...code) + reset,
      data: size(...data) + image,
      dma: size(...dma),
      stack: holdsStack ? stack.bytes : 0,
      used: Math.max(end(code) + image, end(data), end(dma)) + fromTop,
    };
  });
  const textBytes = size('.vectors', '.text', '.rodata', '.sdata2', '.reset');
  return { memories, textBytes, stack, restartable: layout.restartable };
}

export function measureTasks(pools: readonly TaskPool[], elf: Uint8Array): TaskUsage[] {
  const sizes = new Map(readElf(elf).symbols.map(({ name, size }) => [name, size]));
  return pools.map(({ symbol, ...pool }) => ({ ...pool, bytes: (sizes.get(symbol) ?? 0) / pool.count }));
}

export function overflowing({ memories }: Usage): MemoryUsage[] {
  return memories.filter(({ used, size }: MemoryUsage): boolean => used > size);
}

/** A table in bytes, a row a memory, with no final newline. */
export function formatUsage({ memories, stack, restartable, tasks }: Usage): string {
  const rows = [
    ['memory', 'code', 'data', 'DMA', 'stack', 'used', 'of', ''],
    ...memories.map(({ name, code, data, dma, stack, used, size }: MemoryUsage): string[] => [
      name,
      ...[code, data, dma, stack, used, size].map((bytes: number): string => bytes.toLocaleString('en-US')),
      `${((100 * used) / size).toFixed(1)}%`,
    ]),
  ];
  const lines = [formatTable(rows, { isFigure: (column) => column > 0 }).trimEnd()];
  if (stack.unbounded) lines.push(`The stack has no bound (${stack.unbounded}): its figure counts each function once.`);
  if (!restartable) lines.push('There is no room for a copy of the initial data: load the image again after a reset.');
  if (tasks) {
    const cells = tasks.map(({ name, bytes, count, place }) => [
      name,
      bytes.toLocaleString('en-US'),
      `${count}`,
      place,
    ]);
    const isFigure = (column: number): boolean => column === 1 || column === 2;
    lines.push('', formatTable([['task', 'bytes', 'at once', 'started at'], ...cells], { isFigure }).trimEnd());
  }
  return lines.join('\n');
}
