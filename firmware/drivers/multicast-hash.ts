import { ADDRESS_BYTES, crc32, type i32, type u32 } from 'tsfw/hal';

const INDEX_BITS = 6;
export const BINS_PER_WORD = 32;

/** One register of a hash filter, from the number of addresses in each bin. */
export function hashWord(users: Uint16Array, index: i32): u32 {
  let word = 0;
  for (let bit = 0; bit < BINS_PER_WORD; bit++) if (users[BINS_PER_WORD * index + bit] > 0) word |= 1 << bit;
  return word >>> 0;
}

/** The 64-bit address filter of the LAN9118 and the OpenCores MAC. Groups can share a bit, so each bit counts its users. */
export class MulticastHash {
  private readonly users = new Uint16Array(1 << INDEX_BITS);

  add(address: Uint8Array): void {
    this.users[indexOf(address)]++;
  }

  /** False if nothing with that bit was added. */
  remove(address: Uint8Array): boolean {
    const index = indexOf(address);
    if (this.users[index] === 0) return false;
    this.users[index]--;
    return true;
  }

  /** Bits 31:0 for a `half` of 0, and 63:32 for 1. */
  word(half: i32): u32 {
    return hashWord(this.users, half);
  }
}

/** The low `count` bits of `value`, in reverse order. */
export function reversed(value: i32, count: i32): i32 {
  let result = 0;
  for (let place = 0; place < count; place++) result = (result << 1) | ((value >> place) & 1);
  return result;
}

/** The top six bits of the CRC register, which `crc32` returns reflected and inverted. */
function indexOf(address: Uint8Array): i32 {
  return reversed(~crc32(address, ADDRESS_BYTES), INDEX_BITS);
}
