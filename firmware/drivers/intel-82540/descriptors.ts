// The four kinds of descriptor, word by word (sections 3.2.3 and 3.3.3 to 3.3.7).

import { bit, bits, readWrite } from 'tsfw/hal';

export const DESCRIPTOR_BYTES = 16;
/** A ring's length is a multiple of this. */
export const RING_UNIT_BYTES = 128;
/** The most that one descriptor can send. */
export const LONGEST_BUFFER_BYTES = 16288;

/** All but a context begin with these. */
export const ADDRESS = readWrite(0);
export const ADDRESS_HIGH = readWrite(4);

export const RX = {
  SIZE: readWrite(8, { LENGTH: bits(15, 0), CHECKSUM: bits(31, 16) }),
  STATUS: readWrite(12, {
    DD: bit(0),
    EOP: bit(1),
    /** The checksum bits mean nothing. */
    IXSM: bit(2),
    /** The frame had a tag, which is now in TAG. */
    VP: bit(3),
    TCPCS: bit(5),
    IPCS: bit(6),
    /** It passed only the multicast hash. */
    PIF: bit(7),
    CE: bit(8),
    TCPE: bit(13),
    IPE: bit(14),
    TAG: bits(31, 16),
  }),
};

const COMMON = { RS: bit(27), DEXT: bit(29), IDE: bit(31) };
const FRAME = { ...COMMON, EOP: bit(24), IFCS: bit(25), VLE: bit(30) };
const RESULT = { DD: bit(0), EC: bit(1), LC: bit(2), TU: bit(3), TAG: bits(31, 16) };

/** Without DEXT. With IC, the sum from byte CSS on goes to byte CSO. */
export const LEGACY = {
  COMMAND: readWrite(8, { ...FRAME, LENGTH: bits(15, 0), CSO: bits(23, 16), IC: bit(26) }),
  STATUS: readWrite(12, { ...RESULT, CSS: bits(15, 8) }),
};

/** With DEXT and IS_DATA. IXSM and TXSM ask for the two checksums that the last context described. */
export const DATA = {
  COMMAND: readWrite(8, { ...FRAME, LENGTH: bits(19, 0), IS_DATA: bit(20), TSE: bit(26) }),
  STATUS: readWrite(12, { ...RESULT, IXSM: bit(8), TXSM: bit(9) }),
};

/** Bytes START to END, or to the frame's end if that is 0, are summed into byte OFFSET. */
const CHECKSUM = { START: bits(7, 0), OFFSET: bits(15, 8), END: bits(31, 16) };

/** With DEXT alone. */
export const CONTEXT = {
  IP: readWrite(0, CHECKSUM),
  TRANSPORT: readWrite(4, CHECKSUM),
  COMMAND: readWrite(8, { ...COMMON, PAYLEN: bits(19, 0), TCP: bit(24), IPV4: bit(25), TSE: bit(26) }),
  SEGMENTS: readWrite(12, { HDRLEN: bits(15, 8), MSS: bits(31, 16) }),
};
