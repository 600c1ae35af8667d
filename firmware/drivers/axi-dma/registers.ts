// Xilinx AXI DMA, built with scatter-gather (AMD's product guide PG021). Each of its two channels has these registers.

import { bit, bits, type i32, readWrite, type u32 } from 'tsfw/hal';

/** The part's entry in a board file. */
export interface AxiDmaEntry {
  readonly base: u32;
  /** A channel whose line is not wired is polled. */
  readonly sendIrq?: i32;
  readonly receiveIrq?: i32;
  readonly clockHz: u32;
  /** From 32, the default, to 64. */
  readonly addressBits?: i32;
}

/** An entry with its interrupts wired. */
export interface AxiDmaDescription extends AxiDmaEntry {
  readonly sendIrq: i32;
  readonly receiveIrq: i32;
}

export function hasWideAddresses(addressBits: i32 = 32): boolean {
  if (Number.isInteger(addressBits) && addressBits >= 32 && addressBits <= 64) return addressBits > 32;
  throw new RangeError(`An AXI DMA with ${addressBits} address bits: it must have from 32 to 64.`);
}

/** Where each channel's registers begin: memory to stream, and stream to memory. */
export const MM2S = 0x00;
export const S2MM = 0x30;

/** One unit of DMACR.DELAY. */
export const DELAY_UNIT_CYCLES = 125;

export const DMACR = readWrite(
  0x00,
  {
    /** Run. An error clears it. */
    RS: bit(0),
    /** Resets both channels and the part on their streams. Reads 1 until that is over. */
    RESET: bit(2),
    KEYHOLE: bit(3),
    CYCLIC: bit(4),
    IOC_IRQ_EN: bit(12),
    DLY_IRQ_EN: bit(13),
    ERR_IRQ_EN: bit(14),
    /** Packets for each IOC interrupt. */
    THRESHOLD: bits(23, 16),
    /** How long fewer packets than that wait for a DLY interrupt; 0 is for ever. */
    DELAY: bits(31, 24),
  },
  { reset: 0x00010002 },
);

export const DMASR = readWrite(
  0x04,
  {
    HALTED: bit(0, 'read-only'),
    /** The tail descriptor is done. */
    IDLE: bit(1, 'read-only'),
    SG_INCLUDED: bit(3, 'read-only'),
    DMA_INT_ERR: bit(4, 'read-only'),
    DMA_SLV_ERR: bit(5, 'read-only'),
    DMA_DEC_ERR: bit(6, 'read-only'),
    SG_INT_ERR: bit(8, 'read-only'),
    SG_SLV_ERR: bit(9, 'read-only'),
    SG_DEC_ERR: bit(10, 'read-only'),
    IOC_IRQ: bit(12, 'write-1-to-clear'),
    DLY_IRQ: bit(13, 'write-1-to-clear'),
    ERR_IRQ: bit(14, 'write-1-to-clear'),
    /** Packets left until IOC. */
    THRESHOLD: bits(23, 16, 'read-only'),
    DELAY: bits(31, 24, 'read-only'),
  },
  { reset: 0x00010009 },
);

/** The first descriptor to work on. Writable only while halted. */
export const CURDESC = readWrite(0x08);
export const CURDESC_MSB = readWrite(0x0c);
/** The last descriptor that the engine may work on. Writing it, or with wide addresses its upper half, starts the work. */
export const TAILDESC = readWrite(0x10);
export const TAILDESC_MSB = readWrite(0x14);

/** Also their alignment. */
export const DESCRIPTOR_BYTES = 64;

/** A descriptor's words, which are little-endian on every CPU. */
export const DESCRIPTOR = {
  NEXT: readWrite(0x00),
  NEXT_MSB: readWrite(0x04),
  BUFFER: readWrite(0x08),
  BUFFER_MSB: readWrite(0x0c),
  /** SOF and EOF mark the first and last buffer of a packet to send. */
  CONTROL: readWrite(0x18, { LENGTH: bits(22, 0), EOF: bit(26), SOF: bit(27) }),
  /** Here they mark those of a received packet. */
  STATUS: readWrite(0x1c, {
    LENGTH: bits(22, 0),
    EOF: bit(26),
    SOF: bit(27),
    INT_ERR: bit(28),
    SLV_ERR: bit(29),
    DEC_ERR: bit(30),
    COMPLETE: bit(31),
  }),
};
