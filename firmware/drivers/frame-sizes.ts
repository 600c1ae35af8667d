/** @deprecated Import these from `tsfw/hal`. */
export { FCS_BYTES, HEADER_BYTES, MAX_FRAME_BYTES, MIN_FRAME_BYTES } from 'tsfw/hal';
