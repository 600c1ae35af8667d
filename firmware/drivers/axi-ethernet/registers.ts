// Xilinx AXI Ethernet: a full-duplex MAC for 10, 100 and 1000 Mbit/s, whose frames a DMA or a FIFO moves.

import { bit, bits, type i32, MIN_FRAME_BYTES, readOnly, readWrite, type u32 } from 'tsfw/hal';
import type { PhyMode } from '../phy/registers.ts';

/** The part's entry in a board file. */
export interface AxiEthernetEntry {
  readonly base: u32;
  /** The driver does not use it. */
  readonly irq?: i32;
  /** Of the bus, from which the MDIO clock is divided. */
  readonly clockHz: u32;
  /** Of the frame memory in each direction. */
  readonly fifoBytes: i32;
  /** The names on the board of its AXI DMA or AXI4-Stream FIFO, and of its PHY. */
  readonly dma: string;
  readonly phy: string;
  /** The default is GMII. MII has no gigabit, and 1000BASE-X nothing else. */
  readonly phyMode?: PhyMode;
  /** Parts that the core can be built without. Each is present by default. */
  readonly frameBuffer?: boolean;
  readonly frameFilter?: boolean;
  readonly statistics?: boolean;
}

/** An entry with its interrupt wired. */
export interface AxiEthernetDescription extends AxiEthernetEntry {
  readonly irq: i32;
}

/** @deprecated Import it from `tsfw/hal`. */
export { MIN_FRAME_BYTES };

export const RAF = readWrite(0x000, {
  DROP_MULTICAST: bit(1),
  DROP_BROADCAST: bit(2),
  /** VLAN tagging and stripping, and the extended multicast filter. */
  EXTENDED: bits(12, 3),
  CLEAR_COUNTERS: bit(13),
  DELIVER_BAD_FRAMES: bit(14),
});

const EVENT = 'write-1-to-clear';
export const IS = readWrite(
  0x00c,
  {
    ACCESS_DONE: bit(0, EVENT),
    AN_DONE: bit(1, EVENT),
    RECEIVED: bit(2, EVENT),
    REJECTED: bit(3, EVENT),
    RX_FIFO_OVERRUN: bit(4, EVENT),
    SENT: bit(5, EVENT),
    RX_CLOCK_LOCKED: bit(6, EVENT),
    TRANSCEIVER_READY: bit(7, EVENT),
    PHY_RESET_DONE: bit(8, EVENT),
  },
  { reset: 0x1c0 },
);
/** How long the core holds the PHY's reset pin after a reset of the DMA. */
export const PHY_RESET_US = 5000;
/** IS and IE. */
export const IP = readOnly(0x010);
export const IE = readWrite(0x014, { EVENTS: bits(8, 0) });

// 64-bit counters. A runt has fewer than 64 bytes with its FCS; a fragment is a runt with a wrong FCS.
const LOW_THEN_HIGH = { count: 2 };
export const RX_BYTES = readOnly(0x200, {}, LOW_THEN_HIGH);
export const TX_BYTES = readOnly(0x208, {}, LOW_THEN_HIGH);
export const RX_RUNTS = readOnly(0x210, {}, LOW_THEN_HIGH);
export const RX_FRAGMENTS = readOnly(0x218, {}, LOW_THEN_HIGH);
export const RX_OVERSIZE = readOnly(0x250, {}, LOW_THEN_HIGH);
export const RX_GOOD = readOnly(0x290, {}, LOW_THEN_HIGH);
export const RX_FCS_ERRORS = readOnly(0x298, {}, LOW_THEN_HIGH);
export const RX_BROADCASTS = readOnly(0x2a0, {}, LOW_THEN_HIGH);
export const RX_MULTICASTS = readOnly(0x2a8, {}, LOW_THEN_HIGH);
export const TX_GOOD = readOnly(0x2d8, {}, LOW_THEN_HIGH);

const DIRECTION = {
  /** Allows four bytes more in a tagged frame. */
  VLAN: bit(27),
  ENABLE: bit(28),
  /** The FCS is part of the data. */
  FCS: bit(29),
  JUMBO: bit(30),
  RESET: bit(31),
};
const ENABLED = { reset: 0x10000000 };

/** The address that pause frames come from, continued in RCW1. */
export const RCW0 = readWrite(0x400);
/** Receiver control. */
export const RCW1 = readWrite(
  0x404,
  { ...DIRECTION, PAUSE_ADDRESS: bits(15, 0), SKIP_CONTROL_LENGTH_CHECK: bit(24), SKIP_LENGTH_CHECK: bit(25) },
  ENABLED,
);
/** Transmitter control. */
export const TC = readWrite(0x408, { ...DIRECTION, ADJUST_GAP: bit(25) }, ENABLED);
export const FCC = readWrite(0x40c, { OBEY_PAUSE: bit(29), SEND_PAUSE: bit(30) });
export const EMMC = readWrite(0x410, { BUILD: bits(29, 24, 'read-only'), SPEED: bits(31, 30) }, { reset: 0x80000000 });

export enum Speed {
  Mbit10 = 0,
  Mbit100 = 1,
  Mbit1000 = 2,
}

/** The MDIO clock is the bus clock / (2 x (DIVIDER + 1)). */
export const MC = readWrite(0x500, { DIVIDER: bits(5, 0), ENABLE: bit(6) });
export const MCR = readWrite(
  0x504,
  { READY: bit(7, 'read-only'), INITIATE: bit(11), OP: bits(15, 14), REGISTER: bits(20, 16), PHY: bits(28, 24) },
  { reset: 0x80 },
);
export const MWD = readWrite(0x508, { DATA: bits(15, 0) });
export const MRD = readOnly(0x50c, { DATA: bits(15, 0) });

export const MAX_MDC_HZ = 2_500_000;

export enum MdioOp {
  Write = 1,
  Read = 2,
}

/** The unicast address. Its first byte on the wire is the lowest of UAW0. */
export const UAW0 = readWrite(0x700);
export const UAW1 = readWrite(0x704, { ADDRESS: bits(15, 0) });
/** U-Boot never writes it, and does not write the address again after a reset, so it must come up promiscuous. */
export const FMI = readWrite(0x708, { INDEX: bits(1, 0), PROMISCUOUS: bit(31) }, { reset: 0x80000000 });
/** The multicast address that FMI.INDEX selects, packed like the unicast one. */
export const AF0 = readWrite(0x710);
export const AF1 = readWrite(0x714, { ADDRESS: bits(15, 0) });

export const MULTICAST_FILTERS = 4;

/** The words of a DMA descriptor that the MAC reads when sending (APP0) and writes when receiving. */
export const APP = {
  APP0: readWrite(0x20, { CHECKSUM_OFFLOAD: bits(1, 0), TAG: bits(31, 28) }),
  APP2: readWrite(0x28, { MULTICAST: bit(0), BROADCAST: bit(2), GOOD_FRAME: bit(6) }),
  APP4: readWrite(0x30, { LENGTH: bits(15, 0) }),
};
