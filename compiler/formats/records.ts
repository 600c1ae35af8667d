// Intel HEX and Motorola S-records: lines that carry their own addresses, so one file serves every memory.

import { InputError } from '../../support/input-error.ts';
import { type Chunk, ChunkList, hexDigits, merge, placeIn, split } from './chunks.ts';

const RECORD_BYTES = 16;
const MAX_S5_COUNT = 0xffff;
const HEX = { DATA: 0, END: 1, SEGMENT: 2, START_SEGMENT: 3, UPPER: 4, START: 5 };
/** The bytes of the address, by the digit after `S`. */
const SREC_ADDRESS_BYTES: Readonly<Record<string, number>> = { 0: 2, 1: 2, 2: 3, 3: 4, 5: 2, 6: 3, 7: 4, 8: 3, 9: 2 };

function sumOf(bytes: Iterable<number>): number {
  let sum = 0;
  for (const byte of bytes) sum += byte;
  return sum & 0xff;
}

function bigEndian(value: number, length: number): number[] {
  return Array.from({ length }, (_, index) => (value >>> (8 * (length - 1 - index))) & 0xff);
}

function pieces(chunks: readonly Chunk[]): Chunk[] {
  return merge(chunks).flatMap((chunk) => [...split(chunk, RECORD_BYTES)]);
}

export function writeHex(chunks: readonly Chunk[], entry: number): string {
  const lines: string[] = [];
  const add = (type: number, offset: number, data: ArrayLike<number>): void => {
    const record = [data.length, ...bigEndian(offset, 2), type, ...Array.from(data)];
    lines.push(`:${hexDigits([...record, -sumOf(record)])}\n`);
  };
  let upper = -1;
  for (const { address, bytes } of pieces(chunks)) {
    if (address >>> 16 !== upper) add(HEX.UPPER, 0, bigEndian(address >>> 16, 2));
    upper = address >>> 16;
    add(HEX.DATA, address, bytes);
  }
  add(HEX.START, 0, bigEndian(entry, 4));
  add(HEX.END, 0, []);
  return lines.join('');
}

/** Xilinx's boot loaders need CR LF after each record, and know no S6, so a count that S5 cannot hold is left out. */
export function writeSrec(chunks: readonly Chunk[], entry: number): string {
  const line = (type: number, address: number, data: Iterable<number> = []): string => {
    const body = [...bigEndian(address, SREC_ADDRESS_BYTES[type]), ...data];
    const record = [body.length + 1, ...body];
    return `S${type}${hexDigits([...record, ~sumOf(record)])}\r\n`;
  };
  const data = pieces(chunks).map(({ address, bytes }) => line(3, address, bytes));
  const count = data.length > MAX_S5_COUNT ? '' : line(5, data.length);
  return [line(0, 0, Buffer.from('tsfw')), ...data, count, line(7, entry)].join('');
}

interface Line {
  readonly prefix: string;
  readonly record: Buffer;
  refuse(cause: string): never;
}

/** `uncounted` is how many of a record's bytes its first one leaves out; `sum` is what they all add up to. */
function* recordsOf(text: string, place: string, form: RegExp, uncounted: number, sum: number): Generator<Line> {
  for (const { 0: line, index } of text.matchAll(/\S.*/g)) {
    const refuse = (cause: string): never => {
      throw new InputError(cause, { place: placeIn(text, index, place) });
    };
    const [, prefix, digits] = form.exec(line.trim()) ?? refuse('This line is not a record.');
    const record = Buffer.from(digits, 'hex');
    if (digits.length !== 2 * (record[0] + uncounted)) refuse('This record is not as long as it says.');
    if (sumOf(record) !== sum) refuse("This record's checksum is wrong.");
    yield { prefix, record, refuse };
  }
}

export function readHex(text: string, place: string): Chunk[] {
  const found = new ChunkList(place);
  let base = 0;
  for (const { record, refuse } of recordsOf(text, place, /^(:)([\da-f]+)$/i, 5, 0)) {
    const [type, data] = [record[3], record.subarray(4, -1)];
    if (type === HEX.END) return found.chunks;
    if (type === HEX.DATA) found.add(base + record.readUInt16BE(1), data);
    else if (type === HEX.UPPER && data.length === 2) base = data.readUInt16BE() * 0x10000;
    else if (type === HEX.SEGMENT && data.length === 2) base = data.readUInt16BE() * 0x10;
    else if (type !== HEX.START && type !== HEX.START_SEGMENT) refuse('This record is of no known type.');
  }
  throw new InputError('This file is cut off: it has no end record.', { place });
}

export function readSrec(text: string, place: string): Chunk[] {
  const found = new ChunkList(place);
  let count = 0;
  let isWhole = false;
  for (const { prefix: type, record, refuse } of recordsOf(text, place, /^S([^4])([\da-f]+)$/i, 1, 0xff)) {
    const addressBytes = SREC_ADDRESS_BYTES[type];
    if (!(record.length >= addressBytes + 2)) refuse('This record is of no known type.');
    const address = record.readUIntBE(1, addressBytes);
    if ('123'.includes(type)) {
      found.add(address, record.subarray(1 + addressBytes, -1));
      count++;
    }
    if ('56'.includes(type) && address !== count) refuse(`${address} records are due, not ${count}.`);
    isWhole = Number(type) >= 5;
  }
  if (!isWhole) throw new InputError('This file is cut off: it has no end record.', { place });
  return found.chunks;
}
