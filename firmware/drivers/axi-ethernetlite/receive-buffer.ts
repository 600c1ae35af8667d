// No register gives a received frame's length, so it is worked out from the frame.

import {
  addToCrc32,
  EtherType,
  FCS_BYTES,
  getU16BE,
  HEADER_BYTES,
  type i32,
  MAX_FRAME_BYTES,
  MIN_FRAME_BYTES,
  read32,
  storeWord,
  TAG_BYTES,
  TYPE_OFFSET,
  type u32,
  write32,
} from 'tsfw/hal';
import { BUFFER_BYTES, wordsOf } from '../copying-mac.ts';

const IPV4_TOTAL_LENGTH = 2;
const CRC_START = 0xffffffff;
/** What the CRC register holds after any frame and its own FCS. */
const CRC_RESIDUE = 0xdebb20e3;

/**
 * Moves the frame out of the buffer at `address`. Returns its length, which may be out of range, or 0 if it has no
 * end that can be found.
 */
export function takeFrame(address: u32, frame: Uint8Array): i32 {
  moveWords(address, frame, 0, MIN_FRAME_BYTES);
  const length = statedLength(frame);
  if (length === 0) return takeUpToFcs(address, frame);
  moveWords(address, frame, MIN_FRAME_BYTES, Math.min(length + FCS_BYTES, BUFFER_BYTES));
  return length;
}

export function eraseBuffer(address: u32): void {
  for (let offset = 0; offset < BUFFER_BYTES; offset += 4) write32((address + offset) >>> 0, 0);
}

/** Leaves zeros behind, so that a header which claims more bytes than came cannot be answered with an earlier frame's. */
function moveWords(address: u32, frame: Uint8Array, start: i32, end: i32): void {
  const words = wordsOf(end);
  for (let word = start >> 2; word < words; word++) {
    const source = (address + 4 * word) >>> 0;
    storeWord(frame, word, read32(source));
    write32(source, 0);
  }
}

/** The length of an ARP or IPv4 frame with its padding, or 0 for any other. */
function statedLength(frame: Uint8Array): i32 {
  const tag = getU16BE(frame, TYPE_OFFSET) === EtherType.Vlan ? TAG_BYTES : 0;
  const type = getU16BE(frame, TYPE_OFFSET + tag);
  if (type === EtherType.Arp) return MIN_FRAME_BYTES;
  if (type !== EtherType.Ipv4) return 0;
  return Math.max(HEADER_BYTES + tag + getU16BE(frame, HEADER_BYTES + tag + IPV4_TOTAL_LENGTH), MIN_FRAME_BYTES);
}

/** The core stores the FCS, so the frame ends where its CRC first comes out right. */
function takeUpToFcs(address: u32, frame: Uint8Array): i32 {
  let crc: u32 = CRC_START;
  for (let at = 0; at < MAX_FRAME_BYTES + FCS_BYTES; at++) {
    if (at >= MIN_FRAME_BYTES && (at & 3) === 0) moveWords(address, frame, at, at + 1);
    crc = addToCrc32(crc, frame[at]);
    if (crc === CRC_RESIDUE) return at + 1 - FCS_BYTES;
  }
  return 0;
}
