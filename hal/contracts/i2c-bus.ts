import type { Status } from '../status.ts';
import type { i32, u16 } from '../types.ts';

/** ORed into an address that has ten bits. */
export const I2C_TEN_BIT = 0x8000;

/** Writes to every device that listens for general calls. */
export const I2C_GENERAL_CALL = 0;

export interface I2cBus {
  /**
   * Writes, then after a repeated START reads, then sends STOP. Either length may be zero; with both zero it only
   * asks whether the address answers, which some controllers can do only by reading a byte and dropping it.
   * `NoDevice` means that the address was not acknowledged, and `Refused` that a data byte was not.
   */
  transfer(address: u16, write: Uint8Array, writeLength: i32, read: Uint8Array, readLength: i32): Status;
}
