// A flashed image, to be booted as the hardware would: from the CPU's reset address, with no symbols.

import { existsSync } from 'node:fs';
import { type BoardDescription, type CpuName, isBigEndianCpu } from '../../hal/board.ts';
import { type Elf, isElf, MAX_ELF_BYTES, readElf } from '../../support/elf/index.ts';
import { readBinaryFile } from '../../support/files.ts';
import { InputError } from '../../support/input-error.ts';
import { decodeText } from '../../support/text-file.ts';
import { memoryFor, planLayout } from '../image/layout.ts';
import { loadTarget } from '../targets/target.ts';
import { type Chunk, MAX_IMAGE_BYTES, merge } from './chunks.ts';
import { isFbi, readFbi } from './fbi.ts';
import { companionOf, type Format, formatOfName } from './names.ts';
import { readHex, readSrec } from './records.ts';
import { readCoe, readMem } from './words.ts';

const SNIFFED_BYTES = 256;
const OPENINGS: readonly [Format, RegExp][] = [
  ['hex', /^:[\da-f]{10}/i],
  ['srec', /^S\d[\da-f]{8}/i],
  ['mem', /^@[\da-f]+\s/i],
  ['coe', /^memory_initialization_/i],
];

/** By what the file holds, and failing that by its name. */
export function formatOfFile(path: string): Format | undefined {
  const bytes = readBinaryFile(path, { maxBytes: MAX_ELF_BYTES });
  if (isElf(bytes)) return 'elf';
  if (isFbi(bytes)) return 'fbi';
  // Without a byte-order mark, the zeros of UTF-16 and leading space.
  const opening = bytes
    .toString('latin1', 0, SNIFFED_BYTES)
    .replaceAll('\0', '')
    .replace(/^(ï»¿|ÿþ|þÿ)?\s*/, '');
  const named = formatOfName(path);
  return OPENINGS.find(([, pattern]) => pattern.test(opening))?.[0] ?? (named === 'elf' ? undefined : named);
}

/** An image in any format. Only ELF names its CPU: the others are taken to be for `cpu`. */
export async function readImage(path: string, board: BoardDescription, cpu: CpuName = board.cpu): Promise<Elf> {
  const format = formatOfFile(path) ?? 'elf';
  if (format === 'elf') return readElf(readBinaryFile(path, { maxBytes: MAX_ELF_BYTES }), path);
  const bigEndian = isBigEndianCpu(cpu);
  const segments = merge(readChunks(path, format, board, bigEndian)).map((run) => ({ ...run, size: run.bytes.length }));

  const target = await loadTarget(cpu);
  const { reset, vectors } = planLayout(board, target);
  const start = reset ? reset.address + reset.size - 4 : vectors.base;
  const first = segments.find(({ address, size }) => address <= start && start + 4 <= address + size);
  if (!first) {
    throw new InputError(`This image has nothing at 0x${start.toString(16)}, where board ${board.name} starts.`, {
      place: path,
      hint: 'Name the board that it was built for with --board, and keep all the files of that build together.',
    });
  }
  const view = new DataView(first.bytes.buffer);
  const entry = target.vectorsHoldAddresses ? view.getUint32(start - first.address, !bigEndian) : start;
  const none = (): undefined => undefined;
  const lookUps = { addressOf: none, functionAt: none, lineAt: none, callerLineAt: none, sourceFunctions: () => [] };
  return { cpu, bigEndian, entry, segments, sections: [], symbols: [], textBytes: 0, ...lookUps };
}

function readChunks(path: string, format: Format, board: BoardDescription, bigEndian: boolean): Chunk[] {
  const bytesOf = (file: string): Buffer => readBinaryFile(file, { maxBytes: MAX_IMAGE_BYTES });
  const textOf = (file: string): string => decodeText(bytesOf(file), file);
  if (format === 'hex') return readHex(textOf(path), path);
  if (format === 'srec') return readSrec(textOf(path), path);

  const chunksOf = (file: string): Chunk[] => {
    if (format === 'mem') return readMem(textOf(file), file, bigEndian);
    if (format === 'coe') return readCoe(textOf(file), file, bigEndian);
    return [{ address: 0, bytes: format === 'fbi' ? readFbi(bytesOf(file), file) : bytesOf(file) }];
  };
  const code = memoryFor(board, 'code');
  return board.memories.flatMap((memory) => {
    const file = memory === code ? path : companionOf(path, memory.name);
    if (!existsSync(file) || (format === 'fbi' && memory !== code)) return [];
    const chunks = chunksOf(file);
    if (chunks.some(({ address, bytes }) => address + bytes.length > memory.size)) {
      throw new InputError(`This file does not fit memory ${memory.name} of board ${board.name}.`, {
        place: file,
        hint: 'Name the board that it was built for with --board.',
      });
    }
    return chunks.map(({ address, bytes }) => ({ address: memory.base + address, bytes }));
  });
}
