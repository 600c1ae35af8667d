import { Insertion, TDES0 } from '../../../firmware/drivers/dw-gmac/descriptors.ts';
import { setU16BE } from '../../../hal/bytes.ts';
import {
  complement,
  ICMP,
  IPV4_CHECKSUM_OFFSET,
  isIncomplete,
  packetOf,
  pseudoHeaderSum,
  sum,
  UDP,
} from '../../wires/packet.ts';

/** Edits the frame. Returns the error bits for TDES0. `fitsFifo`: the whole frame was stored before it was sent. */
export function insertChecksums(frame: Uint8Array, insertion: Insertion, fitsFifo: boolean): number {
  const packet = packetOf(frame);
  if (!packet) return 0;
  if (packet.isMalformed) return TDES0.IHE.mask;
  const { header, transport, payload } = packet;
  if (packet.version === 4) {
    setU16BE(header, IPV4_CHECKSUM_OFFSET, 0);
    setU16BE(header, IPV4_CHECKSUM_OFFSET, complement(sum(header)));
  }
  if (insertion === Insertion.IpHeader || !transport) return 0;
  if (isIncomplete(packet, transport) || !fitsFifo) return TDES0.IPE.mask;
  // ICMP's checksum field is summed as it stands, so software must clear it.
  if (insertion === Insertion.Full && transport.code !== ICMP.code) setU16BE(payload, transport.checksumOffset, 0);
  const checksum = complement((insertion === Insertion.Full ? pseudoHeaderSum(packet) : 0) + sum(payload));
  setU16BE(payload, transport.checksumOffset, checksum === 0 && transport === UDP ? 0xffff : checksum);
  return 0;
}
