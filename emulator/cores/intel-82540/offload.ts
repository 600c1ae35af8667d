// Checksum insertion and segmentation (sections 3.5 and 3.6). The chip parses nothing: it goes by a context's offsets.

import { getU32BE, setU16BE, setU32BE } from 'tsfw/hal';
import { CONTEXT, DATA } from '../../../firmware/drivers/intel-82540/descriptors.ts';
import { fieldOf } from '../../model.ts';
import { complement, sum, wordAt } from '../../wires/packet.ts';

const IPV4 = { LENGTH: 2, ID: 4 };
const IPV6 = { LENGTH: 4, HEADER_BYTES: 40 };
const TCP = { SEQUENCE: 4, FLAGS: 13, FIN_AND_PSH: 0x09 };
const UDP = { LENGTH: 4 };

/** What the field already holds is part of the sum. An `end` of 0 is the frame's. */
export function insertChecksum(frame: Uint8Array, start: number, offset: number, end: number, extra: number = 0): void {
  const checksum = complement(sum(frame.subarray(start, end === 0 ? frame.length : end + 1)) + extra);
  setU16BE(frame, offset, checksum === 0 ? 0xffff : checksum);
}

/** `options` is the last word of the frame's first data descriptor. */
export function insertChecksums(frame: Uint8Array, context: Uint8Array, options: number, extra: number = 0): void {
  for (const [wanted, { START, OFFSET, END }, added] of [
    [DATA.STATUS.IXSM, CONTEXT.IP, 0],
    [DATA.STATUS.TXSM, CONTEXT.TRANSPORT, extra],
  ] as const) {
    if (!wanted.isSet(options)) continue;
    insertChecksum(frame, fieldOf(context, START), fieldOf(context, OFFSET), fieldOf(context, END), added);
  }
}

/** Null if the context does not describe these bytes. */
export function segmentsOf(burst: Uint8Array, context: Uint8Array, options: number): Uint8Array[] | null {
  const headerBytes = fieldOf(context, CONTEXT.SEGMENTS.HDRLEN);
  const mss = fieldOf(context, CONTEXT.SEGMENTS.MSS);
  const payloadBytes = fieldOf(context, CONTEXT.COMMAND.PAYLEN);
  const ip = fieldOf(context, CONTEXT.IP.START);
  const transport = fieldOf(context, CONTEXT.TRANSPORT.START);
  if (!fieldOf(context, CONTEXT.COMMAND.TSE) || mss === 0 || headerBytes + payloadBytes !== burst.length) return null;

  const count = Math.ceil(payloadBytes / mss);
  return Array.from({ length: count }, (_, index) => {
    const payload = burst.subarray(headerBytes + index * mss, headerBytes + (index + 1) * mss);
    const frame = Buffer.concat([burst.subarray(0, headerBytes), payload]);
    if (fieldOf(context, CONTEXT.COMMAND.IPV4)) {
      setU16BE(frame, ip + IPV4.LENGTH, frame.length - ip);
      setU16BE(frame, ip + IPV4.ID, wordAt(frame, ip + IPV4.ID) + index);
    } else setU16BE(frame, ip + IPV6.LENGTH, frame.length - ip - IPV6.HEADER_BYTES);
    if (fieldOf(context, CONTEXT.COMMAND.TCP)) {
      setU32BE(frame, transport + TCP.SEQUENCE, (getU32BE(frame, transport + TCP.SEQUENCE) + index * mss) >>> 0);
      if (index < count - 1) frame[transport + TCP.FLAGS] &= ~TCP.FIN_AND_PSH;
    } else setU16BE(frame, transport + UDP.LENGTH, frame.length - transport);
    insertChecksums(frame, context, options, frame.length - transport);
    return frame;
  });
}
