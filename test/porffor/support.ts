import { fileURLToPath } from 'node:url';
import { resolveBoard } from '../../design/built-ins.ts';
import { scratchFile } from '../support/scratch.ts';

export const program = (name) => fileURLToPath(new URL(`programs/${name}.ts`, import.meta.url));

/** Options for a script on a built-in board, with a heap so small that it soon fills. */
export function withSmallHeap(name, kib = 1024) {
  const path = JSON.stringify(resolveBoard(name));
  const text = `import { board as base } from ${path}; export * from ${path};
    export const board = { ...base, heapBytes: ${kib} * 1024 };`;
  return { engine: 'porffor', board: scratchFile(`${name}-${kib}.ts`, text) };
}
