// JavaScript has no goto. Block k follows the end of a statement labelled `bk`, so a jump forward is a `break`.
// A jump backward sets `entry` and goes round by the `switch` that is also the way into the region.

import type { Block } from './region.ts';

/** Statements that go on at an address: within the region, or by leaving it. */
export type GoTo = (address: number) => string;

/** Blocks, by number, that are placed together: a loop, or a single block that is none. */
interface Group {
  readonly first: number;
  readonly last: number;
  readonly isLoop: boolean;
}

const MAX_LOOP_BLOCKS = 8;

/** `render` gives a block's statements, which must not run off their end. */
export function arrangeBlocks(blocks: readonly Block[], render: (block: Block, goTo: GoTo) => string[]): string[] {
  const numbers = new Map(blocks.map((block, index) => [block[0].address, index]));
  const groupOf = findInnerLoops(blocks, numbers);

  const jump = (from: number, address: number): string => {
    const to = numbers.get(address);
    if (to === undefined) return `pc = ${address}; break exit;`;
    const group = groupOf[to];
    if (group === groupOf[from]) return to > from ? `break b${to};` : `entry = ${to}; continue loop;`;
    return `entry = ${to}; ${to > from ? `break b${group.first}` : 'continue exit'};`;
  };
  const body = (index: number): string[] => render(blocks[index], (address) => jump(index, address));

  const place = ({ first, last, isLoop }: Group): string[] => {
    if (!isLoop) return body(first);
    const rest = Array.from({ length: last - first }, (_, index) => first + 1 + index);
    const cases = rest.map((index) => `case ${index}: break b${index};`);
    return [
      'loop: for (;;) {',
      ...rest.map((index) => `b${index}: {`).reverse(),
      rest.length > 0 ? `if (entry !== ${first}) switch (entry) { ${cases.join(' ')} }` : '',
      ...body(first),
      ...rest.flatMap((index) => ['}', ...body(index)]),
      '}',
    ];
  };

  const groups = [...new Set(groupOf)];
  return [
    'exit: for (;;) {',
    ...groups.map(({ first }) => `b${first}: {`).reverse(),
    `switch (entry) { ${groupOf.map(({ first }, index) => `case ${index}: break b${first};`).join(' ')} }`,
    ...groups.flatMap((group) => ['}', ...place(group)]),
    '}',
  ];
}

/** The group of each block. An inner loop gets a loop statement of its own, for which V8 allocates registers well. */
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
