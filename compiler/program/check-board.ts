import { dirname, resolve } from 'node:path';
import type { BoardDescription, MemoryDescription } from '../../hal/board.ts';
import { InputError } from '../../support/input-error.ts';
import { shownPath } from '../refusal.ts';
import { cpuFaultOf } from './check-cpu.ts';

function isAddress(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) < 2 ** 32;
}

function isMemory(memory: Partial<MemoryDescription> | null): boolean {
  const { name, base, size, holds } = memory ?? {};
  const fits = isAddress(base) && isAddress(size) && size > 0 && base + size <= 2 ** 32;
  return typeof name === 'string' && fits && Array.isArray(holds);
}

function faultOf(board: Partial<BoardDescription>): string | null {
  const { name, cpu, clockHz, memories, parts, console } = board;
  if (typeof name !== 'string' || typeof cpu !== 'string') return 'needs a `name` and a `cpu`';
  if (!isAddress(clockHz) || clockHz === 0) return 'needs `clockHz`, a whole number above 0';
  if (!Array.isArray(memories) || !memories.every(isMemory)) {
    return 'needs `memories`, each with a `name`, a `base` and `size` within 4 GiB, and what it `holds`';
  }
  const bad = Object.entries(parts ?? {}).find(
    ([, part]) => typeof part?.kind !== 'string' || (part.base !== undefined && !isAddress(part.base)),
  );
  if (bad) return `needs a \`kind\`, and a \`base\` within 4 GiB, for part "${bad[0]}"`;
  const unfiled = Object.entries(parts ?? {}).find(([, { model = '' }]) => typeof model !== 'string');
  if (unfiled) return `needs the \`model\` of part "${unfiled[0]}" to be the path of a file`;
  if (console === undefined || !parts?.[console]) return 'needs `console` to name one of its `parts`';
  return cpuFaultOf(board as BoardDescription);
}

function withModelPaths(board: BoardDescription, folder: string): BoardDescription {
  const parts = Object.entries(board.parts).map(([name, part]) => [
    name,
    part.model === undefined ? part : { ...part, model: resolve(folder, part.model) },
  ]);
  return { ...board, parts: Object.fromEntries(parts) };
}

/** Board files may be loaded without the type checker, so what they export is checked here. */
export function checkBoard(board: unknown, path: string): BoardDescription {
  const fault = typeof board === 'object' && board !== null ? faultOf(board) : 'exports no `board`';
  if (fault === null) return withModelPaths(board as BoardDescription, dirname(path));
  throw new InputError(`This board file ${fault}.`, {
    place: shownPath(path),
    hint: 'Describe it with `export const board = describeBoard({ … })`.',
  });
}
