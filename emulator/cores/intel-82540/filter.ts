import { getU16LE, getU32LE, HEADER_BYTES, type Register, TYPE_OFFSET } from 'tsfw/hal';
import { MTA, RAH, RAL, RCTL, VET, VFTA } from '../../../firmware/drivers/intel-82540/registers.ts';
import type { Registers } from '../../model.ts';
import { castOf, wordAt } from '../../wires/packet.ts';

/** By the value of RCTL.MO. */
const HASH_SHIFTS = [4, 3, 2, 0];
const TWELVE_BITS = 0xfff;
const CFI_BIT = 0x1000;

/** The frame's tag, or null. */
export function tagOf(regs: Registers, frame: Uint8Array): number | null {
  return wordAt(frame, TYPE_OFFSET) === regs.get(VET.TYPE) ? wordAt(frame, HEADER_BYTES) : null;
}

/** How a frame gets in (section 3.2.1): for certain, by the multicast hash alone, or not at all. */
export function admissionOf(regs: Registers, frame: Uint8Array): 'exact' | 'hashed' | null {
  const holds = (table: Register, bit: number): boolean =>
    ((regs.getWord(table, (bit & TWELVE_BITS) >> 5) >>> (bit & 31)) & 1) !== 0;
  const tag = regs.isSet(RCTL.VFE) ? tagOf(regs, frame) : null;
  if (tag !== null) {
    const isWrongFormat = regs.isSet(RCTL.CFIEN) && regs.isSet(RCTL.CFI) !== ((tag & CFI_BIT) !== 0);
    if (isWrongFormat || !holds(VFTA, tag)) return null;
  }
  const cast = castOf(frame);
  if (regs.isSet(cast === 'unicast' ? RCTL.UPE : RCTL.MPE) || (cast === 'broadcast' && regs.isSet(RCTL.BAM)))
    return 'exact';
  const low = getU32LE(frame, 0);
  const high = getU16LE(frame, 4);
  for (let entry = 0; entry < RAL.count; entry++) {
    if (regs.isSet(RAH.AV, entry) && regs.getWord(RAL, entry) === low && regs.get(RAH.BYTES, entry) === high)
      return 'exact';
  }
  return cast !== 'unicast' && holds(MTA, high >> HASH_SHIFTS[regs.get(RCTL.MO)]) ? 'hashed' : null;
}
