// A word that tells one board from the next: an AXI GPIO input that is wired to the FPGA's DNA, or to straps.

import { readOnly } from 'tsfw/hal';

export const SERIAL = readOnly(0x0);
