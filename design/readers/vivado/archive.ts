// An .xsa, or the .hdf of Vivado before 2019.2: a zip that holds the hardware hand-off file of each block design.

import { createRequire } from 'node:module';
import { readBinaryFile } from '../../../support/files.ts';
import { InputError } from '../../../support/input-error.ts';
import { MAX_HANDOFF_BYTES } from './handoff.ts';

/** It may hold a bitstream too, which is never unpacked. */
const MAX_BYTES = 256 * 2 ** 20;
const MAX_FILES = 10_000;
/** Deflate expands by at most 1,032 times, so this bounds how far unpacking can run past its limit. */
const STEP_BYTES = 16 * 1024;
const INDEX = 'sysdef.xml';

/** Loaded on first use, as few commands need it. */
function fflate(): typeof import('fflate') {
  return createRequire(import.meta.url)('fflate');
}

/** The hand-off file of the top block design. The others describe the insides of subsystems. */
export function topHandoff(path: string, place: string): { name: string; bytes: Buffer } {
  const zip = readBinaryFile(path, { maxBytes: MAX_BYTES });
  try {
    const sizes = listFiles(zip, place);
    const handoffs = [...sizes.keys()].filter((name) => /\.hwh$/i.test(name));
    const index = handoffs.length > 1 && sizes.has(INDEX) ? unpack(zip, INDEX, sizes, place).toString() : '';
    const entry = index.split('<').find((tag) => tag.includes('"DEFAULT_BD"') && tag.includes('"HW_HANDOFF"'));
    const name = handoffs.length === 1 ? handoffs[0] : handoffs.find((one) => entry?.includes(`"${one}"`));
    if (name) return { name, bytes: unpack(zip, name, sizes, place) };
    throw new InputError(`This archive holds no ${handoffs.length > 0 ? 'top ' : ''}.hwh file.`, {
      place,
      hint: 'Export the hardware of a block design from Vivado.',
    });
  } catch (error) {
    if (error instanceof InputError) throw error;
    const isZip = zip.toString('latin1', 0, 2) === 'PK';
    throw new InputError(isZip ? 'This archive is cut off or damaged.' : 'This is not a zip archive, as an .xsa is.', {
      place,
      hint: 'Export the hardware from Vivado again.',
    });
  }
}

function listFiles(zip: Buffer, place: string): Map<string, number> {
  const sizes = new Map<string, number>();
  let count = 0;
  fflate().unzipSync(zip, {
    filter: ({ name, originalSize }): boolean => {
      if (++count > MAX_FILES) throw new InputError(`This archive is past the limit of ${MAX_FILES} files.`, { place });
      sizes.set(name, originalSize);
      return false;
    },
  });
  return sizes;
}

/** Unpacks a step at a time, since the size that an archive states may be a lie. */
function unpack(zip: Buffer, name: string, sizes: ReadonlyMap<string, number>, place: string): Buffer {
  const size = sizes.get(name) ?? 0;
  if (size > MAX_HANDOFF_BYTES) {
    throw new InputError(`Its ${name} is larger than the limit of ${MAX_HANDOFF_BYTES / 2 ** 20} MiB.`, { place });
  }
  const { Unzip, UnzipInflate } = fflate();
  const bytes = Buffer.alloc(size);
  let length = 0;
  let isDone = false;
  const unzip = new Unzip((file) => {
    if (file.name !== name) return;
    file.ondata = (error, chunk, isLast): void => {
      if (error) throw error;
      // Past the stated size, this throws.
      bytes.set(chunk, length);
      length += chunk.length;
      isDone = isLast;
    };
    file.start();
  });
  unzip.register(UnzipInflate);
  for (let at = 0; at < zip.length && !isDone; at += STEP_BYTES) unzip.push(zip.subarray(at, at + STEP_BYTES));
  if (!isDone || length !== size) throw new RangeError('The file is shorter than the archive states.');
  return bytes;
}
