/** Why compiled code stops, in the words that it prints. */
export const TRAP_CAUSES = {
  FIT: 'value does not fit its type',
  INDEX: 'index out of range',
  ZERO: 'division by zero',
  NULL: 'use of null or undefined',
  INEXACT: 'result too large to be exact',
  SHIFT: 'shift count out of range',
  STACK: 'stack overflow',
  /** The error's message takes the place of these words. */
  THROWN: 'uncaught error',
} as const;

export type TrapCause = keyof typeof TRAP_CAUSES;

/** Three words that a trap fills in before it halts: its file's name, its line, and its cause's text. */
export const TRAP_RECORD = 'tsfw_trapped';

export interface Trap {
  readonly file: string;
  readonly line: number;
  readonly cause: string;
}

interface Readable {
  read(address: number, size: 1 | 2 | 4): number;
}

const MAX_TEXT_BYTES = 4096;

/** The trap that halted an image, if one did. */
export function readTrap(lookUpSymbol: (name: string) => number | undefined, bus: Readable): Trap | null {
  const record = lookUpSymbol(TRAP_RECORD);
  if (record === undefined) return null;
  const [file, line, cause] = [0, 4, 8].map((offset) => bus.read(record + offset, 4));
  return line === 0 ? null : { file: readText(bus, file), line, cause: readText(bus, cause) };
}

function readText(bus: Readable, address: number): string {
  const bytes: number[] = [];
  while (bytes.length < MAX_TEXT_BYTES) {
    const byte = bus.read(address + bytes.length, 1);
    if (byte === 0) break;
    bytes.push(byte);
  }
  return Buffer.from(bytes).toString();
}
