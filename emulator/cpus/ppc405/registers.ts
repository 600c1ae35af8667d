import type { GdbRegisters } from '../cpu.ts';
import { numbered } from '../translator/expressions.ts';

/** Special-purpose registers that only hold what is written to them, by number. */
export const PLAIN_SPRS: ReadonlyMap<number, string> = new Map([
  [0x008, 'lr'],
  [0x009, 'ctr'],
  [0x01a, 'srr0'],
  [0x01b, 'srr1'],
  [0x100, 'usprg0'],
  ...numbered('sprg', 8).map((name, index) => [0x110 + index, name] as const),
  // SPRG4 to SPRG7 again, as user code reads them.
  ...[4, 5, 6, 7].map((index) => [0x100 + index, `sprg${index}`] as const),
  [0x3b3, 'ccr0'],
  [0x3b9, 'sgr'],
  [0x3ba, 'dcwr'],
  [0x3d4, 'esr'],
  [0x3d5, 'dear'],
  [0x3d6, 'evpr'],
  [0x3de, 'srr2'],
  [0x3df, 'srr3'],
  [0x3fa, 'dccr'],
  [0x3fb, 'iccr'],
]);

/** CR is kept as its eight fields, and XER as `so`, `ov`, `ca` and `byteCount`. `reserved` is set by `lwarx`. */
export const REGISTERS = [
  ...numbered('r', 32),
  ...numbered('cr', 8),
  ...['so', 'ov', 'ca', 'byteCount', 'msr', 'reserved'],
  ...new Set(PLAIN_SPRS.values()),
];

/** Bits of the machine state register. */
export const MSR = { WE: 0x40000, CE: 0x20000, EE: 0x8000, PR: 0x4000, ME: 0x1000, DE: 0x200, IR: 0x20, DR: 0x10 };

/** What an interrupt that is not critical leaves of the MSR. */
export const MSR_KEPT = MSR.CE | MSR.ME | MSR.DE;

/** Offsets from the upper half of EVPR. */
export const VECTOR = { EXTERNAL: 0x500, SYSTEM_CALL: 0xc00, INTERVAL_TIMER: 0x1000 };

/** Bits of a field of CR. */
export const CR = { LT: 8, GT: 4, EQ: 2 };

export const GDB_REGISTERS: GdbRegisters = {
  features: {
    'org.gnu.gdb.power.core': [...numbered('r', 32), 'pc', 'msr', 'cr', 'lr', 'ctr', 'xer'],
    'tsfw.ppc405': ['srr0', 'srr1', 'evpr'],
  },
  pieces: {
    cr: numbered('cr', 8).map((name, field) => [name, 28 - 4 * field, 4]),
    xer: [
      ['so', 31, 1],
      ['ov', 30, 1],
      ['ca', 29, 1],
      ['byteCount', 0, 7],
    ],
  },
};
