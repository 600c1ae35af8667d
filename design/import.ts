// A user's design becomes a board file, so that all the rest of tsfw sees only board files.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync } from 'node:fs';
import { basename, dirname, extname } from 'node:path';
import type { PartDescription } from '../hal/board.ts';
import { cacheFolder, IMPORTED_BOARDS } from '../support/cache-folder.js';
import { readBinaryFile, withFileErrors } from '../support/files.ts';
import { InputError } from '../support/input-error.ts';
import { writeFileAtomically } from '../support/output-file.ts';
import { hex } from '../support/table.ts';
import { type BoundDesign, bindDesign } from './board/bind.ts';
import { unwiredLines } from './board/draft.ts';
import { boardSource, printable } from './board/source.ts';
import type { Design } from './description.ts';
import { readDeviceTree } from './readers/device-tree/index.ts';
import { readLitex } from './readers/litex.ts';
import { readArchive, readHandoff } from './readers/vivado/index.ts';

const READERS = new Map<string, (path: string, place: string) => Design>([
  ['.xsa', readArchive],
  ['.hdf', readArchive],
  ['.hwh', readHandoff],
  ['.dts', readDeviceTree],
  ['.dtb', readDeviceTree],
  ['.json', readLitex],
]);

const MIB = 2 ** 20;

export function isDesign(path: string): boolean {
  return READERS.has(extname(path).toLowerCase());
}

/** The path of a board file, in the cache, that says what the design says. `note` hears each line of the report. */
export function importDesign(path: string, place: string, note?: (line: string) => void): string {
  const name = basename(path, extname(path));
  const bound = readAndBind(path, name, place);
  for (const line of [...findings(bound), ...bound.notes]) note?.(`${place}  ${printable(line)}`);

  const text = boardSource(bound);
  const file = cacheFolder(IMPORTED_BOARDS, createHash('sha256').update(text).digest('hex').slice(0, 20), `${name}.ts`);
  if (!existsSync(file) || !readBinaryFile(file).equals(Buffer.from(text))) {
    withFileErrors(file, 'written', () => mkdirSync(dirname(file), { recursive: true }));
    writeFileAtomically(file, text);
  }
  return file;
}

function readAndBind(path: string, name: string, place: string): BoundDesign {
  const read = READERS.get(extname(path).toLowerCase()) ?? readDeviceTree;
  try {
    return bindDesign(read(path, place), name, place);
  } catch (error) {
    // A refusal may quote the file.
    if (error instanceof InputError) error.message = error.message.split('\n').map(printable).join('\n');
    throw error;
  }
}

function rounded(value: number): number {
  return Number(value.toFixed(3));
}

/** The names by which apps and scenarios know a GPIO's groups of pins. */
function pinNames(part: PartDescription): unknown[] {
  if (!part.kind.endsWith('-gpio')) return [];
  return (Array.isArray(part.channels) ? part.channels : [part]).map(({ name }) => name);
}

/** What a user would check against the design: the address and the interrupt lines. */
function wiring(part: PartDescription): string {
  const lines = Object.entries(part).flatMap(([key, line]) => (/irq$/i.test(key) ? (line ?? []) : []));
  const address = typeof part.base === 'number' ? ` at ${hex(part.base, 1)}` : '';
  return lines.length > 0 ? `${address} on irq ${lines.join(' and ')}` : address;
}

function findings({ board, draft }: BoundDesign): string[] {
  const memories = board.memories.map(({ base, size, holds }) => {
    const amount = size < MIB ? `${rounded(size / 1024)} KiB` : `${rounded(size / MIB)} MiB`;
    return `${amount} at ${hex(base, 1)}${holds.length > 0 ? ` (${holds.join(', ')})` : ''}`;
  });
  const parts = Object.entries(board.parts).map(([name, part]) => {
    const facts = [
      part.kind,
      name === board.console && `console, ${part.baud} baud`,
      unwiredLines(part).length > 0 && 'polled',
      ...pinNames(part),
    ];
    return `${name} (${facts.filter(Boolean).join(', ')})${wiring(part)}`;
  });
  return [
    `CPU: ${draft.cpu.title}, at ${rounded(board.clockHz / 1e6)} MHz`,
    `Memory: ${memories.join(', ')}`,
    `Parts: ${parts.join(', ')}`,
  ];
}
