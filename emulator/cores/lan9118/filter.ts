import { MAC } from '../../../firmware/drivers/lan9118/registers.ts';
import { castOf, hashBinOf } from '../../wires/packet.ts';
import type { Core } from './core.ts';

const { CR } = MAC;

/** Table 5.2. */
export function passesFilter({ mac, ownAddress }: Core, frame: Uint8Array): boolean {
  const cast = castOf(frame);
  if (mac.isSet(CR.PRMS)) return true;
  if (cast === 'broadcast') return !mac.isSet(CR.BCAST);
  if (cast === 'multicast' && mac.isSet(CR.MCPAS)) return true;
  if (mac.isSet(CR.HPFILT) && (cast === 'multicast' || mac.isSet(CR.HO))) {
    const bin = hashBinOf(frame);
    return ((mac.state(bin < 32 ? MAC.HASHL : MAC.HASHH).value >>> (bin & 31)) & 1) !== 0;
  }
  return ownAddress.every((byte, index) => frame[index] === byte) !== mac.isSet(CR.INVFILT);
}
