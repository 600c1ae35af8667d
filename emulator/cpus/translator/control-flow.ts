// WebAssembly has no goto. Block k follows the end of a construct labelled k, so a jump forward is a branch out of that.
// A jump backward sets the entry and goes round by the table that is also the way into the region.

import { type Assembler, WASM } from './assembler.ts';
import type { Block } from './region.ts';
import { LOCAL } from './unit-compiler.ts';

/** Writes code that goes on at an address: within the region, or by leaving it. */
export type GoTo = (address: number) => void;

/** A branch to this leaves the region, for the address in `LOCAL.PC`. */
export const EXIT = 'exit';

/** Blocks, by number, that are placed together: a loop, or a single block that is none. */
interface Group {
  readonly first: number;
  readonly last: number;
  readonly isLoop: boolean;
}

const MAX_LOOP_BLOCKS = 8;

/** `write` writes a block's code, which must not run off its end. */
export function arrangeBlocks(
  out: Assembler,
  blocks: readonly Block[],
  write: (block: Block, goTo: GoTo) => void,
): void {
  const numbers = new Map(blocks.map((block, index) => [block[0].address, index]));
  const groupOf = findInnerLoops(blocks, numbers);

  const jump = (from: number, address: number): void => {
    const to = numbers.get(address);
    if (to === undefined) out.constant(address).set(LOCAL.PC).branch(EXIT);
    else if (to > from && (groupOf[to] === groupOf[from] || !groupOf[to].isLoop)) out.branch(to);
    else if (groupOf[to] === groupOf[from] && groupOf[to].isLoop) out.constant(to).set(LOCAL.ENTRY).branch('loop');
    else
      out
        .constant(to)
        .set(LOCAL.ENTRY)
        .branch(to > from ? groupOf[to].first : 'table');
  };

  const place = ({ first, last, isLoop }: Group): void => {
    const rest = Array.from({ length: last - first }, (_, index) => first + 1 + index);
    if (isLoop) out.open(WASM.LOOP, 'loop');
    for (const index of rest.toReversed()) out.open(WASM.BLOCK, index);
    if (rest.length > 0) {
      out.get(LOCAL.ENTRY).constant(first).op(WASM.NE).open(WASM.IF);
      out.get(LOCAL.ENTRY).constant(rest[0]).op(WASM.SUB).branchByIndex(rest).close();
    }
    for (let index = first; index <= last; index++) {
      if (index > first) out.close();
      write(blocks[index], (address) => jump(index, address));
    }
    if (isLoop) out.close();
  };

  const groups = [...new Set(groupOf)];
  out.open(WASM.LOOP, 'table');
  for (const { first } of groups.toReversed()) out.open(WASM.BLOCK, first);
  out.get(LOCAL.ENTRY).branchByIndex(groupOf.map(({ first }) => first));
  for (const group of groups) {
    out.close();
    place(group);
  }
  out.close();
}

/** The group of each block. An inner loop goes round without the table. */
function findInnerLoops(blocks: readonly Block[], numbers: ReadonlyMap<number, number>): Group[] {
  const groupOf = blocks.map((_, index): Group => ({ first: index, last: index, isLoop: false }));
  const candidates = blocks.flatMap((block, last) =>
    block[block.length - 1].knownTargets.flatMap((target): Group[] => {
      const first = numbers.get(target) ?? Number.POSITIVE_INFINITY;
      return first <= last && last - first < MAX_LOOP_BLOCKS ? [{ first, last, isLoop: true }] : [];
    }),
  );
  for (const loop of candidates.sort((a, b) => a.last - a.first - (b.last - b.first))) {
    const isFree = !groupOf.slice(loop.first, loop.last + 1).some((group) => group.isLoop);
    if (isFree) groupOf.fill(loop, loop.first, loop.last + 1);
  }
  return groupOf;
}
