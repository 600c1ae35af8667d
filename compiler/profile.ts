// Ties an image's addresses back to its source: instructions by function, and bytes by module.

import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { SourceFunction } from '../support/elf/functions.ts';
import type { Elf } from '../support/elf/index.ts';
import { formatTable } from '../support/table.ts';
import { readTextFile } from '../support/text-file.ts';
import { packagePath } from './program/paths.ts';

export interface Share {
  readonly name: string;
  /** Of a function: its file and line, or '' without debug information. */
  readonly place: string;
  readonly amount: number;
}

/** The sections that hold instructions, and the shortest instruction of any CPU. */
const CODE = /^\.(text|vectors|reset)\b/;
const STRIDE = 2;

/**
 * Sums counts by address into counts by function, largest first. Inlined code counts for the function that it is
 * written in. TypeScript is looked for in the package and beside `app`; if it is gone, the generated C's names serve.
 */
export async function instructionsByFunction(
  elf: Elf,
  counts: ReadonlyMap<number, number>,
  app: string,
): Promise<Share[]> {
  const declared = elf.sourceFunctions().sort((a, b) => a.line - b.line);
  const files = new Map<string, SourceFunction[]>();
  const shares: Share[] = [];
  for (const [address, amount] of counts) {
    const { file = '', line = 0 } = elf.callerLineAt(address) ?? {};
    if (!files.has(file)) files.set(file, (await readFunctions(file, app)) ?? declared.filter((f) => f.file === file));
    const owner = files.get(file)?.findLast((f) => f.line <= line && line <= (f.lastLine ?? line));
    const name = owner?.name ?? elf.functionAt(address)?.name ?? '(no symbol)';
    shares.push({ name, place: owner ? `${file}:${owner.line}` : '', amount });
  }
  return merged(shares);
}

/** The shares add up to the image's `textBytes`. */
export function bytesByModule(elf: Elf): Share[] {
  const shares: Share[] = [];
  for (const { name, address, size } of elf.sections) {
    for (let offset = 0; CODE.test(name) && offset < size; offset += STRIDE) {
      const file = elf.callerLineAt(address + offset)?.file ?? '';
      const isOurs = /^(program\.c|compiler\/.*\.[chS]|)$/.test(file);
      shares.push({
        name: isOurs ? '(start-up and helpers)' : file,
        place: '',
        amount: Math.min(STRIDE, size - offset),
      });
    }
  }
  const constants = shares.reduce((rest, { amount }) => rest - amount, elf.textBytes);
  return merged([...shares, { name: '(constants)', place: '', amount: constants }]);
}

/** A table with a total, and no final newline. */
export function formatShares(unit: string, shares: readonly Share[]): string {
  const total = shares.reduce((sum, { amount }) => sum + amount, 0);
  const rows = [...shares, { name: 'in all', place: '', amount: total }].map(({ name, place, amount }) => [
    amount.toLocaleString('en-US'),
    `${((100 * amount) / (total || 1)).toFixed(1)}%`,
    name,
    place,
  ]);
  return formatTable([[unit], ...rows], { isFigure: (column) => column < 2 }).trimEnd();
}

async function readFunctions(file: string, app: string): Promise<SourceFunction[] | undefined> {
  const path = /\.m?ts$/i.test(file) && [resolve(dirname(app), file), packagePath(file)].find((p) => existsSync(p));
  return path ? (await import('./program/functions.ts')).functionsIn(file, readTextFile(path)) : undefined;
}

function merged(shares: readonly Share[]): Share[] {
  const sums = new Map<string, Share>();
  for (const share of shares) {
    const key = `${share.name} ${share.place}`;
    sums.set(key, { ...share, amount: share.amount + (sums.get(key)?.amount ?? 0) });
  }
  return [...sums.values()].filter(({ amount }) => amount > 0).sort((a, b) => b.amount - a.amount);
}
