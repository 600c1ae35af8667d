// The PCI host bridge of the PowerPC 405GP and 440EP, and the header that every PCI function has. All little-endian.

import { bit, bits, type i32, readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface Ppc4xxPciDescription {
  /** The address of CFGADDR. */
  readonly base: u32;
  /** Where the CPU sees PCI memory, at the same addresses as the cards do. The size is a power of two. */
  readonly windowBase: u32;
  readonly windowBytes: u32;
  /** The interrupts of slots 1 and up. */
  readonly slotIrqs: readonly i32[];
  /** This is raised while the bridge's own STATUS reports a transfer that it aborted. */
  readonly errorIrq: i32;
}

export const CFGADDR = readWrite(0, {
  OFFSET: bits(7, 0),
  FUNCTION: bits(10, 8),
  SLOT: bits(15, 11),
  BUS: bits(23, 16),
  ENABLE: bit(31),
});
export const CFGDATA = readWrite(4);

/** The first window from the CPU to PCI: its local address, its mask, and its PCI address. */
export const PMM0LA = readWrite(0x800000);
export const PMM0MA = readWrite(0x800004, { ENABLE: bit(0), PREFETCH: bit(1), MASK: bits(31, 12) });
export const PMM0PCILA = readWrite(0x800008);
export const PMM0PCIHA = readWrite(0x80000c);
/** The first window from PCI to memory. */
export const PTM1MS = readWrite(0x800030, { ENABLE: bit(0), MASK: bits(31, 12) });
export const PTM1LA = readWrite(0x800034);

export const BRIDGE_SLOT = 0;
export const SLOTS = 32;
export const FUNCTIONS = 8;
/** What an empty slot reads as. */
export const ABSENT = 0xffffffff;

export const HEADER = {
  ID: readOnly(0x00, { VENDOR: bits(15, 0), DEVICE: bits(31, 16) }),
  /** Its upper half is STATUS. */
  COMMAND: readWrite(0x04, {
    IO: bit(0),
    MEMORY: bit(1),
    MASTER: bit(2),
    OTHERS: bits(10, 3),
    SIGNALED_TARGET_ABORT: bit(27, 'write-1-to-clear'),
    RECEIVED_TARGET_ABORT: bit(28, 'write-1-to-clear'),
  }),
  CLASS: readOnly(0x08, { REVISION: bits(7, 0), CODE: bits(31, 8) }),
  LAYOUT: readWrite(0x0c, { CACHE_LINE: bits(7, 0), LATENCY: bits(15, 8), MULTIFUNCTION: bit(23, 'read-only') }),
  BAR: readWrite(0x10, {}, { count: 6 }),
  INTERRUPT: readWrite(0x3c, { LINE: bits(7, 0), PIN: bits(15, 8, 'read-only') }),
};
/** The low bits of a memory BAR say what kind it is. */
export const BAR_KIND = 0xf;
