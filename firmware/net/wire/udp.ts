// The UDP header (RFC 768). `start` is where it lies in the frame, and `length` includes it.

import { getU16BE, type i32, setU16BE, type u16, type u32 } from 'tsfw/hal';
import { checksumOf, NEGATIVE_ZERO, sumBytes, sumOfWord, toSumOrder } from './checksum.ts';
import { PROTOCOL_UDP } from './ipv4.ts';

const SOURCE_PORT = 0;
const DESTINATION_PORT = 2;
const LENGTH = 4;
const CHECKSUM = 6;
export const HEADER_BYTES = 8;

const NO_CHECKSUM = 0;
export const NO_PORT = 0;
export const MAX_PORT = 0xffff;

export function sourcePortOf(frame: Uint8Array, start: i32): u16 {
  return getU16BE(frame, start + SOURCE_PORT);
}

export function destinationPortOf(frame: Uint8Array, start: i32): u16 {
  return getU16BE(frame, start + DESTINATION_PORT);
}

export function lengthOf(frame: Uint8Array, start: i32): u16 {
  return getU16BE(frame, start + LENGTH);
}

export function hasChecksum(frame: Uint8Array, start: i32): boolean {
  return getU16BE(frame, start + CHECKSUM) !== NO_CHECKSUM;
}

/** The sum of a datagram and its pseudo-header. */
export function sumOf(frame: Uint8Array, start: i32, end: i32, length: u16, source: u32, destination: u32): u32 {
  const pseudoHeader = sumOfWord(source) + sumOfWord(destination) + toSumOrder(PROTOCOL_UDP) + toSumOrder(length);
  return (sumBytes(frame, start, end) + pseudoHeader) >>> 0;
}

export function writePorts(frame: Uint8Array, start: i32, source: u16, destination: u16): void {
  setU16BE(frame, start + SOURCE_PORT, source);
  setU16BE(frame, start + DESTINATION_PORT, destination);
}

export function fillLengthAndChecksum(frame: Uint8Array, start: i32, length: u16, source: u32, destination: u32): void {
  setU16BE(frame, start + LENGTH, length);
  setU16BE(frame, start + CHECKSUM, NO_CHECKSUM);
  const checksum = checksumOf(sumOf(frame, start, start + length, length, source, destination));
  setU16BE(frame, start + CHECKSUM, checksum === NO_CHECKSUM ? NEGATIVE_ZERO : checksum);
}
