// DMA descriptors: little-endian words. A core is built for either the normal or the enhanced layout.

import { bit, bits, FCS_BYTES, type Field, readWrite } from 'tsfw/hal';

export const SHORT_DESCRIPTOR_BYTES = 16;
/** With BUS_MODE.ATDS. Words 4 to 7 exist only then. */
export const LONG_DESCRIPTOR_BYTES = 32;
/** @deprecated Import it from `tsfw/hal`. */
export { FCS_BYTES };

export const TDES0 = readWrite(0, {
  UF: bit(1),
  VF: bit(7),
  /** Late collision, which the datasheet's tables call reserved. */
  LC: bit(9),
  NC: bit(10),
  IPE: bit(12),
  JT: bit(14),
  ES: bit(15),
  IHE: bit(16),
  TTSS: bit(17),
  STATUS: bits(17, 0),
  OWN: bit(31),
});
export const RDES0 = readWrite(0, {
  /** A payload checksum error; in eight words, that RDES4 is valid. */
  PCE_OR_EXTENDED: bit(0),
  CE: bit(1),
  RE: bit(3),
  RWT: bit(4),
  FT: bit(5),
  /** An IP header error or a giant frame; in eight words, that there is a timestamp. */
  IPC_OR_STAMPED: bit(7),
  LS: bit(8),
  FS: bit(9),
  VLAN: bit(10),
  OE: bit(11),
  LE: bit(12),
  SAF: bit(13),
  DE: bit(14),
  ES: bit(15),
  /** With the FCS. */
  FL: bits(29, 16),
  AFM: bit(30),
  OWN: bit(31),
});
export const DES1 = readWrite(4);
export const BUFFER1 = readWrite(8);
/** The next descriptor, in a chain. */
export const BUFFER2 = readWrite(12);
export const RDES4 = readWrite(16, {
  PAYLOAD: bits(2, 0),
  HEADER_ERROR: bit(3),
  PAYLOAD_ERROR: bit(4),
  BYPASSED: bit(5),
  IPV4: bit(6),
  IPV6: bit(7),
  PTP_MESSAGE: bits(11, 8),
  PTP_OVER_ETHERNET: bit(12),
  PTP_VERSION_2: bit(13),
  L3_MATCH: bit(24),
  L4_MATCH: bit(25),
  FILTER: bits(27, 26),
});
export const STAMP_SUBSECONDS = readWrite(24);
export const STAMP_SECONDS = readWrite(28);

/** Values of CIC. */
export enum Insertion {
  None = 0,
  IpHeader = 1,
  /** Also the payload's, whose checksum field already holds the sum of the pseudo-header. */
  Payload = 2,
  Full = 3,
}

/** What both directions have, in different places. */
export interface ListFields {
  readonly END_OF_RING: Field;
  readonly CHAINED: Field;
  readonly SIZE1: Field;
  readonly SIZE2: Field;
}

export interface Layout {
  readonly isEnhanced: boolean;
  readonly bytes: number;
  readonly send: ListFields & Readonly<Record<'IC' | 'LS' | 'FS' | 'DC' | 'DP' | 'TTSE' | 'CIC', Field>>;
  readonly receive: ListFields & { readonly DIC: Field };
}

const NORMAL_LIST = { SIZE1: bits(10, 0), SIZE2: bits(21, 11), CHAINED: bit(24), END_OF_RING: bit(25) };
const NORMAL: Layout = {
  isEnhanced: false,
  bytes: SHORT_DESCRIPTOR_BYTES,
  send: readWrite(4, {
    ...NORMAL_LIST,
    TTSE: bit(22),
    DP: bit(23),
    DC: bit(26),
    CIC: bits(28, 27),
    FS: bit(29),
    LS: bit(30),
    IC: bit(31),
  }),
  receive: readWrite(4, { ...NORMAL_LIST, DIC: bit(31) }),
};

const ENHANCED_SIZES = { SIZE1: bits(12, 0), SIZE2: bits(28, 16) };
const ENHANCED: Layout = {
  isEnhanced: true,
  bytes: LONG_DESCRIPTOR_BYTES,
  send: {
    ...readWrite(0, {
      CHAINED: bit(20),
      END_OF_RING: bit(21),
      CIC: bits(23, 22),
      TTSE: bit(25),
      DP: bit(26),
      DC: bit(27),
      FS: bit(28),
      LS: bit(29),
      IC: bit(30),
    }),
    ...readWrite(4, ENHANCED_SIZES),
  },
  receive: readWrite(4, { ...ENHANCED_SIZES, CHAINED: bit(14), END_OF_RING: bit(15), DIC: bit(31) }),
};

export function layoutOf(descriptors: 'normal' | 'enhanced' = 'enhanced'): Layout {
  return descriptors === 'normal' ? NORMAL : ENHANCED;
}
