import { MAC } from '../../../firmware/drivers/lan9118/registers.ts';
import { castOf, hashBinOf, isAddressedTo } from '../../model.ts';
import type { Chip } from './core.ts';

const { CR } = MAC;

/** Table 5.2. */
export function passesFilter({ mac, ownAddress }: Chip, frame: Uint8Array): boolean {
  const cast = castOf(frame);
  if (mac.isSet(CR.PRMS)) return true;
  if (cast === 'broadcast') return !mac.isSet(CR.BCAST);
  if (cast === 'multicast' && mac.isSet(CR.MCPAS)) return true;
  if (mac.isSet(CR.HPFILT) && (cast === 'multicast' || mac.isSet(CR.HO))) {
    const bin = hashBinOf(frame);
    return ((mac.getWord(bin < 32 ? MAC.HASHL : MAC.HASHH) >>> (bin & 31)) & 1) !== 0;
  }
  return isAddressedTo(frame, ownAddress) !== mac.isSet(CR.INVFILT);
}
