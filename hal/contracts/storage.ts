import type { Status } from '../status.ts';
import type { i32 } from '../types.ts';

/** Memory that keeps its contents without power, and needs no erasing: an EEPROM or an FRAM. */
export interface Storage {
  readonly bytes: i32;
  /** A power cut during a write can damage the page that is being written, and no other. */
  readonly pageBytes: i32;
  read(offset: i32, into: Uint8Array, length: i32): Status;
  /** Writes in ascending order. `Ok` means that the last byte is stored. */
  write(offset: i32, from: Uint8Array, length: i32): Status;
}
