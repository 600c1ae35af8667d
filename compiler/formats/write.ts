// An image as the files that tools and block RAM take.

import type { MemoryDescription } from '../../hal/board.ts';
import { readElf } from '../../support/elf/index.ts';
import { InputError } from '../../support/input-error.ts';
import { memoryFor } from '../image/layout.ts';
import type { Image } from '../image/link.ts';
import { type Chunk, merge } from './chunks.ts';
import { writeFbi } from './fbi.ts';
import { companionOf, type Format } from './names.ts';
import { writeHex, writeSrec } from './records.ts';
import { writeCoe, writeMem } from './words.ts';

export interface ImageFile {
  readonly path: string;
  readonly data: Uint8Array | string;
  /** For a format without addresses: the memory that the file fills, from its start. */
  readonly memory?: MemoryDescription;
}

/** The most zeros that `bin` and `coe` may spend on reaching a far part of a memory. */
const MAX_FILL_BYTES = 16 * 2 ** 20;

export function imageFiles(image: Image, format: Format, path: string, wordBits: number): ImageFile[] {
  if (format === 'elf') return [{ path, data: image.elf }];
  const { segments, entry, bigEndian } = readElf(image.elf);
  const loaded = segments.filter(({ bytes }) => bytes.length > 0);
  if (format === 'hex') return [{ path, data: writeHex(loaded, entry) }];
  if (format === 'srec') return [{ path, data: writeSrec(loaded, entry) }];

  const shape = { wordBytes: wordBits / 8, bigEndian };
  const code = memoryFor(image.board, 'code');
  if (format === 'fbi') checkLitexCanBoot(image, code, loaded, entry);
  return [...new Set([code, ...image.board.memories])].flatMap((memory) => {
    const { name, base, size } = memory;
    const chunks = loaded
      .filter(({ address }) => address >= base && address < base + size)
      .map(({ address, bytes }) => ({ address: address - base, bytes }));
    if (chunks.length === 0) return [];
    const file = { path: memory === code ? path : companionOf(path, name), memory };
    if (format === 'mem') return { ...file, data: writeMem(chunks, shape) };
    const bytes = fromStart(chunks, name, format);
    if (format === 'fbi') return { ...file, data: writeFbi(bytes) };
    return { ...file, data: format === 'bin' ? bytes : writeCoe(bytes, shape) };
  });
}

function checkLitexCanBoot({ cpu }: Image, code: MemoryDescription, loaded: readonly Chunk[], entry: number): void {
  if (cpu !== 'rv32') {
    throw new InputError(`Format fbi is for LiteX's BIOS on an rv32, and this image is for a ${cpu}.`, {
      hint: "Xilinx's boot loaders take srec.",
    });
  }
  if (entry !== code.base || loaded.some(({ address }) => address < code.base || address >= code.base + code.size)) {
    throw new InputError(
      `LiteX's BIOS loads one memory and enters its first byte, but this image needs more than memory ${code.name}.`,
      {
        hint: "In the board file, let the main RAM hold both 'code' and 'constants'.",
      },
    );
  }
}

function fromStart(chunks: readonly Chunk[], memory: string, format: Format): Uint8Array {
  const end = Math.max(...chunks.map(({ address, bytes }) => address + bytes.length));
  const fill = chunks.reduce((rest, { bytes }) => rest - bytes.length, end);
  if (fill > MAX_FILL_BYTES) {
    throw new InputError(
      `As ${format}, memory ${memory} would take ${Math.round(end / 2 ** 20)} MiB, nearly all zeros.`,
      {
        hint: 'Use hex, srec or mem, which skip gaps, or list the end of that memory as a small one of its own.',
      },
    );
  }
  return merge([{ address: 0, bytes: new Uint8Array(1) }, ...chunks], end)[0].bytes;
}
