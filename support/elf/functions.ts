// Where each function is declared, from the debugging entries of DWARF versions 2 to 5 (sections 3.3 and 7.5).

import type { Cursor } from './cursor.ts';
import type { LineTable, SourceLine } from './lines.ts';

export interface SourceFunction extends SourceLine {
  readonly name: string;
  /** DWARF does not record this. */
  readonly lastLine?: number;
}

const SUBPROGRAM = 0x2e;

enum Attribute {
  Name = 0x03,
  LineTable = 0x10,
  File = 0x3a,
  Line = 0x3b,
  IsPrototype = 0x3c,
}

enum Form {
  Block2 = 0x03,
  Block4,
  Data2,
  Data4,
  Data8,
  String,
  Block,
  Block1,
  Data1,
  Flag,
  Signed,
  StringOffset,
  Unsigned,
  Reference1 = 0x11,
  Reference2,
  Reference8 = 0x14,
  ReferenceUnsigned,
  Expression = 0x18,
  Present,
  Data16 = 0x1e,
  LineStringOffset,
  Signature,
  Implicit,
}

interface Abbreviation {
  readonly tag: number;
  readonly fields: { readonly attribute: Attribute; readonly form: Form; readonly constant: number }[];
}

export interface Entry {
  readonly tag: number | undefined;
  readonly attributes: ReadonlyMap<number, number | string>;
  /** The files of the entry's compilation unit. */
  readonly files: readonly string[];
  readonly isModern: boolean;
}

export function readFunctions(table: LineTable): SourceFunction[] {
  const functions: SourceFunction[] = [];
  visitEntries(table, ({ tag, attributes, files }) => {
    const file = files[Number(attributes.get(Attribute.File))];
    if (tag !== SUBPROGRAM || !file || !attributes.has(Attribute.Name) || attributes.has(Attribute.IsPrototype)) return;
    functions.push({
      name: String(attributes.get(Attribute.Name)),
      file,
      line: Number(attributes.get(Attribute.Line)),
    });
  });
  return functions;
}

/** Stops at the first damaged entry. The entries before it are still visited. */
export function visitEntries(table: LineTable, visit: (entry: Entry) => void): void {
  try {
    for (const units = table.section('.debug_info', 0); !units.atEnd; ) readUnit(units.part(units.u32()), table, visit);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
}

function readUnit(unit: Cursor, table: LineTable, visit: (entry: Entry) => void): void {
  // Version 5 has the unit's type and the size of an address before the offset. Older ones have that size after it.
  const isModern = unit.u16() >= 5;
  unit.skip(isModern ? 2 : 0);
  const abbreviations = readAbbreviations(table.section('.debug_abbrev', unit.u32()));
  unit.skip(isModern ? 0 : 1);
  let files: readonly string[] = [];
  while (!unit.atEnd) {
    const { tag, fields = [] } = abbreviations.get(unit.unsigned()) ?? {};
    const attributes = new Map(
      fields.map(({ attribute, form, constant }) => [
        attribute,
        form === Form.Implicit ? constant : readForm(unit, form, table),
      ]),
    );
    files = table.files.get(Number(attributes.get(Attribute.LineTable))) ?? files;
    visit({ tag, attributes, files, isModern });
  }
}

function readAbbreviations(cursor: Cursor): Map<number, Abbreviation> {
  const abbreviations = new Map<number, Abbreviation>();
  for (let code = cursor.unsigned(); code !== 0; code = cursor.unsigned()) {
    const abbreviation: Abbreviation = { tag: cursor.unsigned(), fields: [] };
    cursor.skip(1); // Whether it has children.
    for (;;) {
      const [attribute, form] = [cursor.unsigned(), cursor.unsigned()];
      if (attribute === 0) break;
      abbreviation.fields.push({ attribute, form, constant: form === Form.Implicit ? cursor.signed() : 0 });
    }
    abbreviations.set(code, abbreviation);
  }
  return abbreviations;
}

/** Forms that no caller needs are skipped, and their result is meaningless. */
export function readForm(unit: Cursor, form: Form, table: LineTable): number | string {
  switch (form) {
    case Form.Present:
      return 1;
    case Form.String:
      return unit.string();
    case Form.StringOffset:
      return table.section('.debug_str', unit.u32()).string();
    case Form.LineStringOffset:
      return table.section('.debug_line_str', unit.u32()).string();
    case Form.Data1:
    case Form.Flag:
    case Form.Reference1:
      return unit.u8();
    case Form.Data2:
    case Form.Reference2:
      return unit.u16();
    case Form.Signed:
    case Form.Unsigned:
    case Form.ReferenceUnsigned:
      return unit.unsigned();
    case Form.Data8:
    case Form.Reference8:
    case Form.Signature:
      return unit.skip(8);
    case Form.Data16:
      return unit.skip(16);
    case Form.Block1:
      return unit.skip(unit.u8());
    case Form.Block2:
      return unit.skip(unit.u16());
    case Form.Block4:
      return unit.skip(unit.u32());
    case Form.Block:
    case Form.Expression:
      return unit.skip(unit.unsigned());
    default:
      // Addresses, offsets and references.
      return unit.u32();
  }
}
