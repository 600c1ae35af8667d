// The line table of DWARF versions 2 to 5 (DWARF Debugging Information Format Version 5, section 6.2).

import { posix } from 'node:path';
import { Cursor } from './cursor.ts';
import { readForm } from './functions.ts';
import type { ElfSection } from './index.ts';

export interface SourceLine {
  readonly file: string;
  readonly line: number;
}

interface Range extends SourceLine {
  readonly start: number;
  readonly end: number;
  /** For an inlined hardware access, the line before it, which asked for it. */
  readonly caller?: SourceLine;
}

export const ACCESSOR_HEADERS = /compiler\/(runtime|targets)\/.*\.h$/;

enum Opcode {
  Extended,
  Copy,
  AdvancePc,
  AdvanceLine,
  SetFile,
  ConstAddPc = 8,
  FixedAdvancePc,
}

enum Extended {
  EndSequence = 1,
  SetAddress,
}

enum Content {
  Path = 1,
  DirectoryIndex,
}

interface Header {
  readonly instructionBytes: number;
  readonly lineBase: number;
  readonly lineRange: number;
  /** The number of operands of each standard opcode, starting with opcode 1. */
  readonly operandCounts: Uint8Array;
  readonly files: readonly string[];
}

interface Entry {
  path: string;
  folder: number;
}

export class LineTable {
  /** Each unit's files, by the unit's offset in the section. */
  readonly files = new Map<number, readonly string[]>();
  private readonly ranges: Range[] = [];

  constructor(
    private readonly sections: readonly ElfSection[],
    private readonly bigEndian: boolean,
  ) {
    try {
      for (const units = this.section('.debug_line', 0); !units.atEnd; ) {
        const { offset } = units;
        const unit = units.part(units.u32());
        const header = this.readHeader(unit);
        this.files.set(offset, header.files);
        this.runProgram(header, unit);
      }
    } catch (error) {
      // Damaged debug information must not stop a run, so keep the lines read so far.
      if (!(error instanceof RangeError)) throw error;
    }
    this.ranges.sort((a: Range, b: Range): number => a.start - b.start);
  }

  find(address: number, pastAccessors: boolean = false): SourceLine | undefined {
    let [low, high] = [0, this.ranges.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.ranges[middle].start <= address) low = middle + 1;
      else high = middle;
    }
    const range = this.ranges[low - 1];
    if (!range || address >= range.end) return undefined;
    const { file, line } = (pastAccessors && range.caller) || range;
    return { file, line };
  }

  section(name: string, offset: number): Cursor {
    const bytes = this.sections.find((section: ElfSection): boolean => section.name === name)?.bytes;
    return new Cursor(bytes ?? new Uint8Array(), this.bigEndian, offset);
  }

  private readHeader(unit: Cursor): Header {
    const version = unit.u16();
    if (version >= 5) unit.skip(2); // The sizes of an address and a segment selector.
    const header = unit.part(unit.u32());
    const instructionBytes = header.u8();
    header.skip(version >= 4 ? 2 : 1); // maximum_operations_per_instruction and default_is_stmt.
    const lineBase = (header.u8() << 24) >> 24;
    const lineRange = header.u8();
    const operandCounts = header.take(Math.max(header.u8() - 1, 0));
    const folders = version >= 5 ? this.readEntries(header) : readOldEntries(header, false);
    const entries = version >= 5 ? this.readEntries(header) : readOldEntries(header, true);
    const files = entries.map(({ path, folder }: Entry): string =>
      posix.isAbsolute(path) ? path : posix.join(folders[folder]?.path ?? '', path),
    );
    return { instructionBytes, lineBase, lineRange, operandCounts, files };
  }

  private readEntries(header: Cursor): Entry[] {
    const format = Array.from({ length: header.u8() }, (): number[] => [header.unsigned(), header.unsigned()]);
    const entries: Entry[] = [];
    for (let count = header.unsigned(); count > 0 && format.length > 0; count--) {
      const entry = { path: '', folder: 0 };
      for (const [content, form] of format) {
        const value = readForm(header, form, this);
        if (content === Content.Path) entry.path = String(value);
        if (content === Content.DirectoryIndex) entry.folder = Number(value);
      }
      entries.push(entry);
    }
    return entries;
  }

  private runProgram({ instructionBytes, lineBase, lineRange, operandCounts, files }: Header, program: Cursor): void {
    const firstSpecial = operandCounts.length + 1;
    const stride = (opcode: number): number => Math.floor((opcode - firstSpecial) / lineRange) * instructionBytes;
    let [address, file, line] = [0, 1, 1];
    let rows: Omit<Range, 'end'>[] = [];
    const addRow = (): number => rows.push({ start: address, file: files[file] ?? '', line });

    while (!program.atEnd) {
      const opcode = program.u8();
      if (opcode >= firstSpecial) {
        address += stride(opcode);
        line += lineBase + ((opcode - firstSpecial) % lineRange);
        addRow();
      } else if (opcode === Opcode.Extended) {
        const operation = program.part(program.unsigned());
        const kind = operation.u8();
        if (kind === Extended.SetAddress) address = operation.u32();
        if (kind === Extended.EndSequence) {
          this.addSequence(rows, address);
          [address, file, line, rows] = [0, 1, 1, []];
        }
      } else if (opcode === Opcode.Copy) addRow();
      else if (opcode === Opcode.AdvancePc) address += program.unsigned() * instructionBytes;
      else if (opcode === Opcode.AdvanceLine) line += program.signed();
      else if (opcode === Opcode.SetFile) file = program.unsigned();
      else if (opcode === Opcode.ConstAddPc) address += stride(0xff);
      else if (opcode === Opcode.FixedAdvancePc) address += program.u16();
      else for (let count = operandCounts[opcode - 1]; count > 0; count--) program.unsigned();
    }
  }

  private addSequence(rows: readonly Omit<Range, 'end'>[], sequenceEnd: number): void {
    // The linker leaves the lines of a function that it dropped at address 0, where they would cover real code.
    if (rows[0]?.start === 0) return;
    let caller = rows[0];
    for (const [index, row] of rows.entries()) {
      if (!ACCESSOR_HEADERS.test(row.file)) caller = row;
      const end = rows[index + 1]?.start ?? sequenceEnd;
      if (end > row.start && row.line > 0) this.ranges.push({ ...row, end, caller });
    }
  }
}

/** Before version 5, lists end with an empty name and count from 1. */
function readOldEntries(header: Cursor, areFiles: boolean): Entry[] {
  const entries = [{ path: '', folder: 0 }];
  for (let path = header.string(); path !== ''; path = header.string()) {
    const [folder] = areFiles ? [header.unsigned(), header.unsigned(), header.unsigned()] : [0];
    entries.push({ path, folder });
  }
  return entries;
}
