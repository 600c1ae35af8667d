// How a bus master says which memory is the hardware's. The ownership, barrier and cache rules all follow from it.
// On a `cached` board, a store that shares a 32-byte line with memory that the hardware may write breaks a rule too.

/** The hardware reads and writes back a `descriptor`, only reads a `source`, and only writes a `destination`. */
export type Use = 'descriptor' | 'source' | 'destination';

export interface Survey {
  /** Reads a descriptor as the hardware will come to see it, with no side effect. False if it is not in memory. */
  peek(address: number, into: Uint8Array): boolean;
  /** These bytes are the hardware's. `alignment` is what the part demands of `address`. */
  claim(use: Use, address: number, length: number, alignment?: number): void;
}

/**
 * Claims every descriptor and buffer that has been handed over and not yet handed back: from head to tail, or along
 * the OWN bits. An engine that is stopped claims nothing. It is asked only in a checked run, at any moment, so it
 * must have no side effects. A model registers it as `machine.owners.set(name, (survey) => …)`.
 */
export type Owner = (survey: Survey) => void;

/** An `Owner` stops following a descriptor list after this many entries. */
export const MAX_SURVEYED_DESCRIPTORS = 4096;
