import type { Status } from '../status.ts';
import type { i32, u8, u16 } from '../types.ts';

/** IEEE 802.3 clause 22 management frames. */
export interface Mdio {
  /** The register's value, or a negative `Status`. An empty address reads 0xFFFF. */
  read(phy: u8, register: u8): i32;
  write(phy: u8, register: u8, value: u16): Status;
}
