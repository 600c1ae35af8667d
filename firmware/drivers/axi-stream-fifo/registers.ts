// Xilinx AXI4-Stream FIFO (PG080): a FIFO of packets in each direction, which the CPU fills and empties word by word.
// The offsets and bits are those of Xilinx's xllfifo_hw.h.

import { bit, bits, type i32, readOnly, readWrite, type u32, writeOnly } from 'tsfw/hal';

export interface AxiStreamFifoDescription {
  readonly base: u32;
  readonly irq?: i32;
  /** For the model: the streams move one word per cycle. */
  readonly clockHz: u32;
  /** In words of 32 bits. */
  readonly txDepth: i32;
  readonly rxDepth: i32;
}

/** PG080, "Store-and-Forward Mode": a FIFO holds this many words fewer than its depth. */
export const SPARE_WORDS = 4;
/** A reset register obeys only this value. */
export const RESET_KEY = 0xa5;

const EVENT = 'write-1-to-clear';
export const ISR = readWrite(0x00, {
  /** The four programmable thresholds of full and empty. */
  THRESHOLDS: bits(22, 19, EVENT),
  /** The reset of the receive side, and of the transmit side, is complete. */
  RRC: bit(23, EVENT),
  TRC: bit(24, EVENT),
  /** TLR did not match the words that were written. */
  TSE: bit(25, EVENT),
  /** A packet was received, or transmitted, completely. */
  RC: bit(26, EVENT),
  TC: bit(27, EVENT),
  /** TDFD was written while the FIFO was full. */
  TPOE: bit(28, EVENT),
  /** RDFD was read while the FIFO was empty. */
  RPUE: bit(29, EVENT),
  /** RDFD was read past the end of a packet. */
  RPORE: bit(30, EVENT),
  /** RLR was read while no packet waited. */
  RPURE: bit(31, EVENT),
});
/** It has the bits of ISR. */
export const IER = readWrite(0x04, { EVENTS: bits(31, 19) });

/** The transmit FIFO's reset, its vacancy in words, its data, and the length in bytes that ends a packet. */
export const TDFR = writeOnly(0x08);
export const TDFV = readOnly(0x0c);
export const TDFD = writeOnly(0x10);
export const TLR = writeOnly(0x14);

/** The receive FIFO's reset, its occupancy, its data, and the length in bytes that begins a packet. */
export const RDFR = writeOnly(0x18);
export const RDFO = readOnly(0x1c);
export const RDFD = readOnly(0x20, {}, { readAction: 'modify' });
export const RLR = readOnly(0x24, {}, { readAction: 'modify' });

/** Resets the whole core, and through its reset outputs the core on its streams. */
export const SRR = writeOnly(0x28);
