import { numbered } from '../translator/expressions.ts';

/** `msr` is kept without its carry bits. `reserved` is the reservation of `lwx`. */
export const REGISTERS = [...numbered('r', 32), 'msr', 'carry', 'reserved'];

/** Bits of the machine status register. */
export const MSR = { IE: 0x2, C: 0x4, BIP: 0x8, DZO: 0x40, EE: 0x100, EIP: 0x200, CC: 1 << 31 };

/** An interrupt is taken when, of these bits, only IE is set. */
export const INTERRUPT_BITS = MSR.IE | MSR.BIP | MSR.EIP;
