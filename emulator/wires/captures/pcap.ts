// The classic capture format (IETF draft-ietf-opsawg-pcap).

import { swap32 } from '../../../hal/intrinsics.ts';
import { type CapturedFrame, type CaptureFile, LINK_TYPE_ETHERNET, MAX_FRAME_BYTES } from './capture-file.ts';

const MICROSECOND_MAGIC = 0xa1b2c3d4;
const NANOSECOND_MAGIC = 0xa1b23c4d;
const MAJOR_VERSION = 2;
const MINOR_VERSION = 4;
const FILE_HEADER_BYTES = 24;
export const RECORD_HEADER_BYTES = 16;
/** This bit of the link type word says that its top four bits give the FCS's length, in 16-bit words. */
const FCS_PRESENT = 1 << 26;

function isMagic(word: number): boolean {
  return word === MICROSECOND_MAGIC || word === NANOSECOND_MAGIC;
}

export function isPcap(firstWord: number): boolean {
  return isMagic(firstWord) || isMagic(swap32(firstWord));
}

export function* readPcap(file: CaptureFile): Generator<CapturedFrame> {
  const word = file.u32();
  file.littleEndian = isMagic(word);
  const unitNs = (file.littleEndian ? word : swap32(word)) === NANOSECOND_MAGIC ? 1n : 1000n;
  const version = file.u16();
  if (version !== MAJOR_VERSION) throw file.corrupt(`pcap version ${version} is unknown`);
  // The minor version, two unused words and the snap length.
  file.skip(14);
  const link = file.u32();
  file.requireEthernet(link & 0xffff);
  const fcsBytes = link & FCS_PRESENT ? 2 * (link >>> 28) : 0;

  while (!file.isAtEnd) {
    const timeNs = BigInt(file.u32()) * 1_000_000_000n + BigInt(file.u32()) * unitNs;
    const keptBytes = file.u32();
    yield file.frame(timeNs, keptBytes, file.u32(), fcsBytes);
  }
}

/** Returns the header of a little-endian, nanosecond capture of Ethernet. */
export function fileHeader(): Buffer {
  const header = Buffer.alloc(FILE_HEADER_BYTES);
  header.writeUInt32LE(NANOSECOND_MAGIC, 0);
  header.writeUInt16LE(MAJOR_VERSION, 4);
  header.writeUInt16LE(MINOR_VERSION, 6);
  header.writeUInt32LE(MAX_FRAME_BYTES, 16);
  header.writeUInt32LE(LINK_TYPE_ETHERNET, 20);
  return header;
}

/** Puts a frame's record at `offset`, and returns where it ends. */
export function writeRecord(into: Buffer, offset: number, timeNs: number, bytes: Uint8Array): number {
  const nanoseconds = timeNs % 1e9;
  into.writeUInt32LE((timeNs - nanoseconds) / 1e9, offset);
  into.writeUInt32LE(nanoseconds, offset + 4);
  into.writeUInt32LE(bytes.length, offset + 8);
  into.writeUInt32LE(bytes.length, offset + 12);
  into.set(bytes, offset + RECORD_HEADER_BYTES);
  return offset + RECORD_HEADER_BYTES + bytes.length;
}
