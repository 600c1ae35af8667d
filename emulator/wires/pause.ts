// PAUSE frames (IEEE 802.3 annex 31B).

import { setU16BE } from '../../hal/bytes.ts';
import { HEADER_BYTES, MIN_FRAME_BYTES, TYPE_OFFSET } from '../../hal/ethernet.ts';
import { isAddressedTo, wordAt } from './packet.ts';

const PAUSE_ADDRESS = [0x01, 0x80, 0xc2, 0x00, 0x00, 0x01];
const CONTROL_TYPE = 0x8808;
const PAUSE_OPCODE = 1;
const QUANTA_OFFSET = HEADER_BYTES + 2;
/** A pause quantum is 512 bit times. */
export const QUANTUM_BYTES = 64;

export function pauseFrame(source: number[], quanta: number): Uint8Array {
  const frame = new Uint8Array(MIN_FRAME_BYTES);
  frame.set([...PAUSE_ADDRESS, ...source]);
  setU16BE(frame, TYPE_OFFSET, CONTROL_TYPE);
  setU16BE(frame, HEADER_BYTES, PAUSE_OPCODE);
  setU16BE(frame, QUANTA_OFFSET, quanta);
  return frame;
}

export function isControl(frame: Uint8Array): boolean {
  return wordAt(frame, TYPE_OFFSET) === CONTROL_TYPE;
}

/** The quanta that a control frame asks for, or null if it is no PAUSE to the reserved address or to `unicast`. */
export function pauseQuantaOf(frame: Uint8Array, unicast: number[] | null): number | null {
  const isForUs = isAddressedTo(frame, PAUSE_ADDRESS) || (unicast !== null && isAddressedTo(frame, unicast));
  return isForUs && wordAt(frame, HEADER_BYTES) === PAUSE_OPCODE ? wordAt(frame, QUANTA_OFFSET) : null;
}
