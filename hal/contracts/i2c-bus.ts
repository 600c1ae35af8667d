import type { Status } from '../status.ts';
import type { i32, u16 } from '../types.ts';

export interface I2cBus {
  /**
   * Writes, then after a repeated START reads, then sends STOP. Either length may be zero.
   * `NoDevice` means that the address was not acknowledged, and `Refused` that a data byte was not.
   */
  transfer(address: u16, write: Uint8Array, writeLength: i32, read: Uint8Array, readLength: i32): Status;
}
