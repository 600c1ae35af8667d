// Where inlined code was called from (DWARF Debugging Information Format Version 5, sections 3.3.8 and 2.17).

import type { Cursor } from './cursor.ts';
import { type Entry, visitEntries } from './functions.ts';
import type { LineTable, SourceLine } from './lines.ts';

const COMPILE_UNIT = 0x11;
const INLINED_SUBROUTINE = 0x1d;
/** Before DWARF 5, a range with this start sets a new base address. */
const NEW_BASE = 0xffffffff;

enum Attribute {
  Low = 0x11,
  Length = 0x12,
  Ranges = 0x55,
  CallFile = 0x58,
  CallLine = 0x59,
}

enum RangeKind {
  OffsetPair = 4,
  Base,
  StartEnd,
  StartLength,
}

interface Range {
  readonly start: number;
  readonly end: number;
}

export type InlinedCall = Range & SourceLine;

/** An outer call comes before those within it. */
export function readInlinedCalls(table: LineTable): InlinedCall[] {
  const calls: InlinedCall[] = [];
  let base = 0;
  visitEntries(table, (entry) => {
    const { tag, attributes, files } = entry;
    if (tag === COMPILE_UNIT) base = Number(attributes.get(Attribute.Low) ?? 0);
    const file = files[Number(attributes.get(Attribute.CallFile))];
    if (tag !== INLINED_SUBROUTINE || !file) return;
    const line = Number(attributes.get(Attribute.CallLine));
    for (const range of rangesOf(entry, base, table)) calls.push({ ...range, file, line });
  });
  return calls;
}

/** The linker leaves what it has dropped at address 0. */
function rangesOf({ attributes, isModern }: Entry, base: number, table: LineTable): Range[] {
  const list = attributes.get(Attribute.Ranges);
  if (list === undefined) {
    const start = Number(attributes.get(Attribute.Low));
    return start > 0 ? [{ start, end: start + Number(attributes.get(Attribute.Length)) }] : [];
  }
  const cursor = table.section(isModern ? '.debug_rnglists' : '.debug_ranges', Number(list));
  return [...(isModern ? readList(cursor, base) : readOldList(cursor, base))].filter(({ start }) => start > 0);
}

function* readList(cursor: Cursor, unitBase: number): Generator<Range> {
  for (let base = unitBase, kind = cursor.u8(); kind >= RangeKind.OffsetPair; kind = cursor.u8()) {
    if (kind === RangeKind.Base) {
      base = cursor.u32();
    } else if (kind === RangeKind.OffsetPair) {
      const [start, end] = [base + cursor.unsigned(), base + cursor.unsigned()];
      if (base > 0) yield { start, end };
    } else {
      const start = cursor.u32();
      yield { start, end: kind === RangeKind.StartEnd ? cursor.u32() : start + cursor.unsigned() };
    }
  }
}

function* readOldList(cursor: Cursor, unitBase: number): Generator<Range> {
  for (let base = unitBase; ; ) {
    const [start, end] = [cursor.u32(), cursor.u32()];
    if (start === 0 && end === 0) return;
    if (start === NEW_BASE) base = end;
    else yield { start: base + start, end: base + end };
  }
}
