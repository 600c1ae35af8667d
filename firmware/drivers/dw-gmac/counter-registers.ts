// The MAC management counters (MMC). Octets include the FCS. A name without GOOD counts bad frames too.

import { readOnly } from 'tsfw/hal';

/** The longest frame of each size class but the last. */
export const SIZE_CLASSES = [64, 127, 255, 511, 1023];
const BY_SIZE = { count: SIZE_CLASSES.length + 1 };

export const TX_OCTETS = readOnly(0x114);
export const TX_FRAMES = readOnly(0x118);
export const TX_GOOD_BROADCASTS = readOnly(0x11c);
export const TX_GOOD_MULTICASTS = readOnly(0x120);
export const TX_BY_SIZE = readOnly(0x124, {}, BY_SIZE);
export const TX_UNICASTS = readOnly(0x13c);
export const TX_MULTICASTS = readOnly(0x140);
export const TX_BROADCASTS = readOnly(0x144);
export const TX_UNDERFLOWS = readOnly(0x148);
export const TX_SINGLE_COLLISIONS = readOnly(0x14c);
export const TX_MULTIPLE_COLLISIONS = readOnly(0x150);
export const TX_DEFERRED = readOnly(0x154);
export const TX_LATE_COLLISIONS = readOnly(0x158);
export const TX_EXCESSIVE_COLLISIONS = readOnly(0x15c);
export const TX_CARRIER_ERRORS = readOnly(0x160);
export const TX_GOOD_OCTETS = readOnly(0x164);
export const TX_GOOD_FRAMES = readOnly(0x168);
export const TX_EXCESSIVE_DEFERRALS = readOnly(0x16c);
export const TX_PAUSES = readOnly(0x170);
export const TX_GOOD_VLAN_FRAMES = readOnly(0x174);

export const RX_FRAMES = readOnly(0x180);
export const RX_OCTETS = readOnly(0x184);
export const RX_GOOD_OCTETS = readOnly(0x188);
export const RX_GOOD_BROADCASTS = readOnly(0x18c);
export const RX_GOOD_MULTICASTS = readOnly(0x190);
export const RX_CRC_ERRORS = readOnly(0x194);
export const RX_ALIGNMENT_ERRORS = readOnly(0x198);
export const RX_RUNTS = readOnly(0x19c);
export const RX_JABBERS = readOnly(0x1a0);
export const RX_GOOD_UNDERSIZE = readOnly(0x1a4);
export const RX_GOOD_OVERSIZE = readOnly(0x1a8);
export const RX_BY_SIZE = readOnly(0x1ac, {}, BY_SIZE);
export const RX_GOOD_UNICASTS = readOnly(0x1c4);
export const RX_LENGTH_ERRORS = readOnly(0x1c8);
export const RX_PAUSES = readOnly(0x1d0);
export const RX_FIFO_OVERFLOWS = readOnly(0x1d4);
export const RX_VLAN_FRAMES = readOnly(0x1d8);
export const RX_WATCHDOG_ERRORS = readOnly(0x1dc);
