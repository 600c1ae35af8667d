// Lengths of Ethernet frames, without FCS.

export const HEADER_BYTES = 14;
export const MIN_FRAME_BYTES = 60;
/** The longest frame has a VLAN tag. */
export const MAX_FRAME_BYTES = 1518;
export const FCS_BYTES = 4;
