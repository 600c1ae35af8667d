import { CONTROL } from '../../../firmware/drivers/l23-encapsulator/registers.ts';
import { setU16BE } from '../../../hal/bytes.ts';
import { complement, IPV4_CHECKSUM_OFFSET, sum } from '../../wires/packet.ts';

const IPV4_LENGTH_OFFSET = 2;
const UDP_LENGTH_OFFSET = 4;

/** Fills in the fields of a stored header that depend on the length of the frame behind it. */
export function fillIn(header: Uint8Array, settings: number, frameBytes: number): void {
  const end = CONTROL.HEADER_BYTES.get(settings) + frameBytes;
  const udpAt = CONTROL.UDP_AT.get(settings);
  const ipv4At = CONTROL.IPV4_AT.get(settings);
  if (udpAt > 0) setU16BE(header, udpAt + UDP_LENGTH_OFFSET, end - udpAt);
  if (ipv4At === 0) return;
  const ipv4 = header.subarray(ipv4At, ipv4At + 4 * (header[ipv4At] & 0x0f));
  setU16BE(ipv4, IPV4_LENGTH_OFFSET, end - ipv4At);
  setU16BE(ipv4, IPV4_CHECKSUM_OFFSET, 0);
  setU16BE(ipv4, IPV4_CHECKSUM_OFFSET, complement(sum(ipv4)));
}
