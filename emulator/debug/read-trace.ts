import type { FileSystem } from '../../support/files.ts';
import { InputError } from '../../support/input-error.ts';
import { readTextFile } from '../../support/text-file.ts';
import { POINTER_MARK, TRACE_MAGIC, TRACE_VERSION } from './trace.ts';

const MAX_TRACE_BYTES = 256 * 2 ** 20;

export interface Access {
  /** The line number in its file, counted from 1. */
  readonly line: number;
  readonly text: string;
  readonly part: string;
  readonly isWrite: boolean;
  /** The register's name, in upper case. */
  readonly register: string;
  readonly value: number;
  readonly isPointer: boolean;
}

export interface TracePart {
  readonly kind: string;
  readonly isConsole: boolean;
}

export interface Trace {
  readonly path: string;
  readonly parts: ReadonlyMap<string, TracePart>;
  /** Reads the lines anew each time, so that no more is kept than the caller wants. */
  accesses(): Iterable<Access>;
}

const ACCESS = /^\d+\s+(\S+)\s+(read|write)\s+(\S+)\s+(0x[\da-f]{1,8})(?:\s+(\S+)|$)/i;
const HEADING = /^(board|part)\s+(\S+)\s+(\S+)(\s+console)?$/i;

export function readTrace(path: string, fs?: FileSystem): Trace {
  const text = readTextFile(path, { maxBytes: MAX_TRACE_BYTES, fs });
  const [first] = linesOf(text);
  const [magic, version] = first?.text.toLowerCase().split(/\s+/) ?? [];
  if (magic !== TRACE_MAGIC) {
    throw new InputError('This is not a trace.', { place: path, hint: 'Make one with `tsfw run APP --trace FILE`.' });
  }
  if (version !== String(TRACE_VERSION)) {
    const cause = `This trace is of version ${version ?? 'none'}, and this tsfw reads version ${TRACE_VERSION}.`;
    throw new InputError(cause, { place: `${path}:${first.line}` });
  }

  const parts = new Map<string, TracePart>();
  let lastHeading = first.line;
  for (const { line, text: heading } of linesOf(text)) {
    if (line === first.line) continue;
    const [, keyword, name, kind, isConsole] = HEADING.exec(heading) ?? [];
    if (!keyword) break;
    if (keyword.toLowerCase() === 'part') parts.set(name.toLowerCase(), { kind, isConsole: Boolean(isConsole) });
    lastHeading = line;
  }
  return {
    path,
    parts,
    *accesses(): Iterable<Access> {
      for (const line of linesOf(text)) if (line.line > lastHeading) yield parseAccess(path, line);
    },
  };
}

interface Line {
  readonly line: number;
  readonly text: string;
}

/** Skips blank lines and comments. */
function* linesOf(all: string): Iterable<Line> {
  for (let start = 0, line = 1; start < all.length; line++) {
    const end = all.indexOf('\n', start);
    const text = all.slice(start, end < 0 ? all.length : end).trim();
    if (text !== '' && !text.startsWith('#')) yield { line, text };
    start = end < 0 ? all.length : end + 1;
  }
}

function parseAccess(path: string, { line, text }: Line): Access {
  const [, part, direction, register, value, next] = ACCESS.exec(text) ?? [];
  if (!part) {
    const hint = 'A line is TIME PART read|write REGISTER 0xVALUE, and then remarks.';
    throw new InputError('This is not a register access.', { place: `${path}:${line}`, hint });
  }
  return {
    line,
    text,
    part: part.toLowerCase(),
    isWrite: direction.toLowerCase() === 'write',
    register: register.toUpperCase(),
    value: Number(value),
    isPointer: next?.toLowerCase() === POINTER_MARK,
  };
}
