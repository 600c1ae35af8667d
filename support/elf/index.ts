// Reads 32-bit ELF executables of either byte order.

import { type CpuName, cpuOfElf } from '../../hal/cpus.ts';
import { InputError } from '../input-error.ts';
import { type InlinedCall, readInlinedCalls } from './calls.ts';
import { Cursor } from './cursor.ts';
import { readFunctions, type SourceFunction } from './functions.ts';
import { ACCESSOR_HEADERS, LineTable, type SourceLine } from './lines.ts';

export const MAX_ELF_BYTES = 256 * 2 ** 20;

const MAGIC = [0x7f, 0x45, 0x4c, 0x46];
const CLASS_32 = 1;
const CLASS_64 = 2;
const DATA_LITTLE = 1;
const DATA_BIG = 2;
const IDENT_BYTES = 16;
const PROGRAM_HEADER_WORDS = 8;
const SECTION_HEADER_WORDS = 10;
const ET_EXEC = 2;
const PT_LOAD = 1;
const SHT_SYMTAB = 2;
const SHT_NOBITS = 8;
const SHF_WRITE = 1;
const SHF_ALLOC = 2;
const STT_FUNC = 2;
const STT_SECTION = 3;
const SHN_UNDEF = 0;

export interface ElfSegment {
  /** Where a loader puts it: the physical address. */
  readonly address: number;
  readonly bytes: Uint8Array;
  /** Its size in memory. What `bytes` does not cover is zero. */
  readonly size: number;
}

export interface ElfSection {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  /** Empty for a section that takes no room in the file, such as `.bss`. */
  readonly bytes: Uint8Array;
  /** It takes room in the board's memory. */
  readonly allocated: boolean;
  readonly writable: boolean;
}

export interface ElfSymbol {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  readonly isFunction: boolean;
}

export interface Elf {
  readonly cpu: CpuName;
  readonly bigEndian: boolean;
  readonly entry: number;
  /** The loadable segments that are not empty. */
  readonly segments: readonly ElfSegment[];
  readonly sections: readonly ElfSection[];
  readonly symbols: readonly ElfSymbol[];
  /** The size of the vectors, instructions and constants. */
  readonly textBytes: number;
  addressOf(symbol: string): number | undefined;
  functionAt(address: number): ElfSymbol | undefined;
  /** Undefined where debug information is missing or damaged. The first call reads the line table. */
  lineAt(address: number): SourceLine | undefined;
  /** Like `lineAt`, but inside an inlined hardware access it gives the line that asked for it. */
  callerLineAt(address: number): SourceLine | undefined;
  /** Lists the functions in the debug information, including inlined ones. */
  sourceFunctions(): SourceFunction[];
}

export function isElf(bytes: Uint8Array): boolean {
  return MAGIC.every((byte: number, index: number): boolean => bytes[index] === byte);
}

/** `place` is the file's name, for messages. */
export function readElf(bytes: Uint8Array, place: string = 'image'): Elf {
  const refuse = (cause: string): InputError =>
    new InputError(cause, { place, hint: 'Make an image with `tsfw build`.' });
  if (!isElf(bytes)) throw refuse('This is not an ELF file.');
  if (bytes.length > MAX_ELF_BYTES) throw refuse(`An ELF file may have at most ${MAX_ELF_BYTES / 2 ** 20} MiB.`);
  try {
    return parse(bytes, refuse);
  } catch (error) {
    throw error instanceof RangeError ? refuse(`This ELF file is cut off or damaged: ${error.message}.`) : error;
  }
}

function parse(bytes: Uint8Array, refuse: (cause: string) => InputError): Elf {
  const [wordSize, byteOrder] = new Cursor(bytes, false).take(IDENT_BYTES).subarray(MAGIC.length);
  if (wordSize === CLASS_64) throw refuse('This is a 64-bit ELF file, and the CPUs here have 32 bits.');
  if (wordSize !== CLASS_32 || (byteOrder !== DATA_LITTLE && byteOrder !== DATA_BIG)) {
    throw new RangeError('its word size or byte order is unknown');
  }
  const bigEndian = byteOrder === DATA_BIG;
  const at = (offset: number): Cursor => new Cursor(bytes, bigEndian, offset);

  const header = at(IDENT_BYTES);
  const [type, machine] = [header.u16(), header.u16()];
  const [, entry, segmentTable, sectionTable] = words(header, 5);
  const [, segmentStride, segmentCount, sectionStride, sectionCount, namesIndex] = Array.from(
    { length: 6 },
    (): number => header.u16(),
  );
  const order = bigEndian ? 'big' : 'little';
  const cpu = cpuOfElf(machine, order === 'big');
  if (!cpu) throw refuse(`This ELF file is for another CPU (machine ${machine}, ${order}-endian).`);
  if (type !== ET_EXEC) throw refuse('This ELF file is an object file or a shared library, not a linked program.');

  const table = (offset: number, stride: number, count: number, fields: number): number[][] =>
    Array.from({ length: count }, (_: unknown, index: number): number[] => words(at(offset + index * stride), fields));
  const segments = readSegments(table(segmentTable, segmentStride, segmentCount, PROGRAM_HEADER_WORDS), at);
  if (segments.length === 0) throw refuse('This ELF file has nothing to load.');

  const rows = table(sectionTable, sectionStride, sectionCount, SECTION_HEADER_WORDS);
  const contents = rows.map(
    ([, kind, , , offset, size]: number[]): Uint8Array =>
      kind === SHT_NOBITS || size === 0 ? new Uint8Array() : at(offset).take(size),
  );
  const nameIn = (index: number, offset: number): string =>
    contents[index]?.length ? new Cursor(contents[index], bigEndian, offset).string() : '';
  const sections = rows.map(
    ([name, , flags, address, , size]: number[], index: number): ElfSection => ({
      name: nameIn(namesIndex, name),
      address,
      size,
      bytes: contents[index],
      allocated: (flags & SHF_ALLOC) !== 0,
      writable: (flags & SHF_WRITE) !== 0,
    }),
  );

  const symbols: ElfSymbol[] = [];
  const symbolIndex = rows.findIndex(([, kind]: number[]): boolean => kind === SHT_SYMTAB);
  for (const cursor = new Cursor(contents[symbolIndex] ?? new Uint8Array(), bigEndian); !cursor.atEnd; ) {
    const [name, address, size] = words(cursor, 3);
    const [kind, , section] = [cursor.u8() & 0xf, cursor.u8(), cursor.u16()];
    const [, , , , , , strings] = rows[symbolIndex];
    if (section !== SHN_UNDEF && kind < STT_SECTION) {
      symbols.push({ name: nameIn(strings, name), address, size, isFunction: kind === STT_FUNC });
    }
  }

  let lines: LineTable | undefined;
  let calls: InlinedCall[] | undefined;
  const lineTable = (): LineTable => {
    lines ??= new LineTable(sections, bigEndian);
    return lines;
  };
  const functionAt = (address: number): ElfSymbol | undefined =>
    symbols.find((s: ElfSymbol): boolean => s.isFunction && address >= s.address && address < s.address + s.size);
  return {
    cpu,
    bigEndian,
    entry,
    segments,
    sections,
    symbols,
    textBytes: sections
      .filter(({ name, allocated, writable }: ElfSection): boolean => allocated && (!writable || name === '.sdata2'))
      .reduce((sum: number, { size }: ElfSection): number => sum + size, 0),
    // Global symbols come last, and win over a static one of the same name.
    addressOf: (name: string) => symbols.findLast((symbol: ElfSymbol): boolean => symbol.name === name)?.address,
    functionAt,
    lineAt: (address: number) => lineTable().find(address),
    callerLineAt(address: number): SourceLine | undefined {
      // MicroBlaze's linker deletes instructions without correcting the ranges of inlined calls, so use the previous
      // line.
      if (cpu.startsWith('microblaze')) return lineTable().find(address, true);
      const own = lineTable().find(address);
      if (!own || !ACCESSOR_HEADERS.test(own.file)) return own;
      calls ??= readInlinedCalls(lineTable()).filter(({ file }) => !ACCESSOR_HEADERS.test(file));
      const { file, line } = calls.findLast(({ start, end }) => address >= start && address < end) ?? own;
      return { file, line };
    },
    sourceFunctions: () => readFunctions(lineTable()),
  };
}

function words(cursor: Cursor, count: number): number[] {
  return Array.from({ length: count }, (): number => cursor.u32());
}

function readSegments(rows: readonly number[][], at: (offset: number) => Cursor): ElfSegment[] {
  return rows.flatMap(([type, offset, , address, fileSize, size]: number[]): ElfSegment[] => {
    if (type !== PT_LOAD || size === 0) return [];
    if (fileSize > size || address + size > 2 ** 32) throw new RangeError('a segment has an impossible size');
    return [{ address, size, bytes: fileSize === 0 ? new Uint8Array() : at(offset).take(fileSize) }];
  });
}
