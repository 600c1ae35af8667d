// LiteX's flash boot image: a word of length, a word of CRC-32, and the bytes that its BIOS copies to RAM and enters.

import { crc32 } from 'node:zlib';
import { InputError } from '../../support/input-error.ts';
import { MAX_IMAGE_BYTES } from './chunks.ts';

const CRC_OFFSET = 4;
const HEADER_BYTES = 8;
/** The BIOS refuses a shorter image. */
const MIN_BYTES = 32;

/** The words are in the CPU's order, and every LiteX CPU that tsfw builds for is little-endian. */
export function writeFbi(bytes: Uint8Array): Uint8Array {
  const file = Buffer.concat([Buffer.alloc(HEADER_BYTES), bytes], HEADER_BYTES + Math.max(bytes.length, MIN_BYTES));
  file.writeUInt32LE(file.length - HEADER_BYTES);
  file.writeUInt32LE(crc32(file.subarray(HEADER_BYTES)), CRC_OFFSET);
  return file;
}

export function isFbi(file: Buffer): boolean {
  return faultOf(file) === null;
}

/** What follows the image is ignored, so a dump of the flash reads too. */
export function readFbi(file: Buffer, place: string): Uint8Array {
  const fault = faultOf(file);
  if (fault !== null) throw new InputError(fault, { place, hint: 'Build it again with --format fbi.' });
  return imageOf(file);
}

function imageOf(file: Buffer): Buffer {
  return file.subarray(HEADER_BYTES, HEADER_BYTES + file.readUInt32LE());
}

function faultOf(file: Buffer): string | null {
  if (file.length < HEADER_BYTES) return 'This flash image is cut off in its header.';
  const length = file.readUInt32LE();
  if (length < MIN_BYTES || length > MAX_IMAGE_BYTES)
    return `This is no LiteX flash image: its length word is ${length}.`;
  const image = imageOf(file);
  if (image.length < length) return `This flash image is cut off: it has ${image.length} of its ${length} bytes.`;
  return crc32(image) === file.readUInt32LE(CRC_OFFSET) ? null : "This flash image's CRC is wrong.";
}
