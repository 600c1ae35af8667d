// A block RAM whose two ports are at different addresses looks like two memories. An image that used all of both would
// overwrite itself, and only on hardware.

import { hex } from '../../support/table.ts';
import { contains, type Memory, overlap, type Range } from '../description.ts';

/** The memories, largest first, with no byte in two of them, and a note for each that had to give way. */
export function withoutAliases(all: readonly Memory[], resetAddress: number): { memories: Memory[]; notes: string[] } {
  const memories: Memory[] = [];
  const notes: string[] = [];
  const rank = (memory: Memory): number => (memory.access === 'data' ? 0 : contains(memory, resetAddress) ? 2 : 1);
  for (const memory of all.toSorted((a, b) => rank(b) - rank(a))) {
    const at = memories.findIndex((other) => isAlias(other, memory));
    if (at < 0) {
      memories.push(memory);
      continue;
    }
    const kept = memories[at];
    const same = `${hex(kept.base, 1)} and ${hex(memory.base, 1)} lead to one block RAM, ${memory.blockRam}`;
    if (kept.access === 'fetch' && memory.access === 'data') {
      const [code, data] = shareOut(kept, memory);
      memories.splice(at, 1, code, data);
      notes.push(`${same}. Code gets its lower part, and data its upper part.`);
    } else {
      notes.push(`${same}, so the second address is not used.`);
    }
  }
  // Of two of a size, the one that the design lists first stays first.
  const place = (memory: Memory): number => all.findIndex((other) => contains(other, memory.base));
  return { memories: memories.sort((a, b) => b.size - a.size || place(a) - place(b)), notes };
}

/** The bytes of the block RAM that two windows show. It takes the low bits of an address, and is as large as the larger. */
function insides(a: Memory, b: Memory): Range[] {
  return [a, b].map(({ base, size }) => ({ base: base % Math.max(a.size, b.size), size }));
}

function isAlias(a: Memory, b: Memory): boolean {
  if (a.blockRam === undefined || a.blockRam !== b.blockRam) return false;
  const [first, second] = insides(a, b);
  return overlap(first, second);
}

/** Cuts both at the middle of the bytes that they share. Code keeps its base, since the vectors are there. */
function shareOut(code: Memory, data: Memory): [Memory, Memory] {
  const [fetched, stored] = insides(code, data);
  const middle = Math.max(fetched.base, stored.base) + Math.min(code.size, data.size) / 2;
  const skipped = middle - stored.base;
  return [
    { ...code, size: middle - fetched.base, blockRam: undefined },
    { ...data, base: data.base + skipped, size: data.size - skipped, blockRam: undefined },
  ];
}
