// VexRiscv's own interrupt lines. An offset is a CSR's number, and line n is bit n. The lines are levels.

import { readOnly, readWrite } from 'tsfw/hal';

/** A 1 enables a line. LiteX's BIOS clears it before it starts an image. */
export const MASK = readWrite(0xbc0);
/** The lines that are high and enabled. */
export const PENDING = readOnly(0xfc0);
