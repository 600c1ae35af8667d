import { TAG_BYTES } from '../../../../hal/ethernet.ts';
import { isTagged } from '../../../wires/packet.ts';

/** In an untagged AS6802 protocol control frame. The field counts 2^-16 ns. */
const FIELD_OFFSET = 34;

/** A copy of the frame with `delayNs` added to its transparent clock. */
export function addToTransparentClock(frame: Uint8Array, delayNs: number): Uint8Array {
  const copy = new Uint8Array(frame);
  const view = new DataView(copy.buffer);
  const offset = FIELD_OFFSET + (isTagged(frame) ? TAG_BYTES : 0);
  view.setBigUint64(offset, view.getBigUint64(offset) + (BigInt(delayNs) << 16n));
  return copy;
}
