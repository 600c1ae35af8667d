import { numbered } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';

export const [FP, SP, ILINK, BLINK, LP_COUNT] = ['r27', 'r28', 'r29', 'r31', 'r60'];

/** Each is 0 or 1. The values are their places in STATUS32. */
export const FLAG_SHIFTS = { zero: 11, negative: 10, carry: 9, overflow: 8 };

/** `status` is STATUS32 without its flags. `active` is AUX_IRQ_ACT. */
export const REGISTERS = [
  ...numbered('r', 32),
  LP_COUNT,
  ...Object.keys(FLAG_SHIFTS),
  ...['status', 'status_p0', 'active', 'lp_start', 'lp_end'],
];

/** What a second bank of registers duplicates. */
export const BANKED = numbered('r', 32).filter((name) => name !== ILINK);

/** The name of a register's twin in the bank that is not in use. */
export function otherBankOf(name: string): string {
  return `other_${name}`;
}

/** E is the lowest priority that may interrupt; L turns zero-overhead loops off. */
export const STATUS = { H: 0x1, E: 0x1e, L: 0x1000, IE: 1 << 31 };

export const AUX = {
  LP_START: 0x002,
  LP_END: 0x003,
  PC: 0x006,
  STATUS32: 0x00a,
  STATUS32_P0: 0x00b,
  AUX_IRQ_CTRL: 0x00e,
  INT_VECTOR_BASE: 0x025,
  AUX_IRQ_ACT: 0x043,
  DC_IVDC: 0x047,
  DC_CTRL: 0x048,
  DC_IVDL: 0x04a,
  DC_FLSH: 0x04b,
  DC_FLDL: 0x04c,
  D_CACHE_BUILD: 0x072,
};

/** In the order of their codes. */
export const CONDITIONS: Readonly<Record<string, Expression | null>> = {
  al: null,
  eq: 'zero !== 0',
  ne: 'zero === 0',
  pl: 'negative === 0',
  mi: 'negative !== 0',
  cs: 'carry !== 0',
  cc: 'carry === 0',
  vs: 'overflow !== 0',
  vc: 'overflow === 0',
  gt: '(negative ^ overflow | zero) === 0',
  ge: 'negative === overflow',
  lt: 'negative !== overflow',
  le: '(negative ^ overflow | zero) !== 0',
  hi: '(carry | zero) === 0',
  ls: '(carry | zero) !== 0',
  pnz: '(negative | zero) === 0',
};
