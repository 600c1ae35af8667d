// The L23 encapsulator. Its document specifies the buffer alone; these registers are this project's own.

import { bit, bits, readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface EncapsulatorDescription {
  readonly base: u32;
  readonly inputPort: u32;
  readonly outputPort: u32;
  /** The `verif_en` of every clock-domain crossing, from 0 to 4. The default is 1. */
  readonly missampling?: u32;
}

export const MAX_HEADER_BYTES = 128;
export const BANK_WORDS = MAX_HEADER_BYTES / 4;

const SETTINGS = {
  HEADER_BYTES: bits(7, 0),
  /** Where the header has an IPv4 header, whose length and checksum the core fills in; 0 for none. */
  IPV4_AT: bits(15, 8),
  /** The same for a UDP header, which gets its length. */
  UDP_AT: bits(23, 16),
  BANK: bit(24),
  /** While it is clear, frames wait in the buffer. */
  RUN: bit(25),
};

export const CONTROL = readWrite(0x00, SETTINGS);
/** The settings in use. The core copies `CONTROL` here between two frames. */
export const ACTIVE = readOnly(0x04, SETTINGS);

// These four cross from the ports' clocks in Gray code, so a read is never torn.
export const RECEIVED = readOnly(0x10);
export const SENT = readOnly(0x14);
export const OVERFLOWS = readOnly(0x18);
/** Frames with a wrong FCS, or longer than a line of the buffer. */
export const BAD_FRAMES = readOnly(0x1c);
/** It grows by a frame at a time, so it crosses in binary, and a read may be torn. */
export const SENT_BYTES = readOnly(0x20);

/** Two banks. A word's most significant byte is sent first. */
export const HEADER = readWrite(0x100, {}, { count: 2 * BANK_WORDS });
