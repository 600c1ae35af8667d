import { copyBytes, deadlineAfter, hasPassed, type I2cBus, type i32, Status, sleepMicros, type u16 } from 'tsfw/hal';
import { type Eeprom24cPart, type Geometry, geometryOf } from './registers.ts';

/** Twice the slowest write cycle in the family. */
const WRITE_TIMEOUT_US = 20_000;
const POLL_US = 250;
/** Some controllers cannot read a whole page of 256 bytes at once. */
const MAX_READ_BYTES = 128;
const BITS_PER_BYTE = 8;

/** A 24C01 to 24CM02 serial EEPROM. */
export class Eeprom24c {
  readonly bytes: i32;
  readonly pageBytes: i32;
  private readonly bus: I2cBus;
  private readonly address: u16;
  private readonly geometry: Geometry;
  /** Holds an offset, followed by up to a page of data. */
  private readonly message: Uint8Array;
  private readonly page: Uint8Array;

  constructor(bus: I2cBus, part: Eeprom24cPart) {
    this.bus = bus;
    this.address = part.address;
    this.geometry = geometryOf(part);
    this.bytes = this.geometry.bytes;
    this.pageBytes = this.geometry.pageBytes;
    this.message = new Uint8Array(this.geometry.offsetBytes + this.pageBytes);
    this.page = new Uint8Array(this.pageBytes);
  }

  /** Fills the first `length` bytes of `into`. */
  read(offset: i32, into: Uint8Array, length: i32): Status {
    if (!this.isInRange(offset, into, length)) return Status.Invalid;
    for (let done = 0; done < length; ) {
      const count = this.restOfPage(offset + done, Math.min(length - done, MAX_READ_BYTES));
      const status = this.exchange(offset + done, 0, count);
      if (status !== Status.Ok) return status;
      copyBytes(into, done, this.page, 0, count);
      done += count;
    }
    return Status.Ok;
  }

  /** Writes in ascending order, a page at a time. `Ok` means that the last write cycle is over. */
  write(offset: i32, from: Uint8Array, length: i32): Status {
    if (!this.isInRange(offset, from, length)) return Status.Invalid;
    for (let done = 0; done < length; ) {
      // Page write: data that ran past the end of a page would wrap to its start.
      const count = this.restOfPage(offset + done, length - done);
      copyBytes(this.message, this.geometry.offsetBytes, from, done, count);
      const status = this.exchange(offset + done, count, 0);
      if (status !== Status.Ok) return status;
      // Acknowledge polling: the chip answers again when its write cycle is over.
      const settled = this.exchange(offset + done, 0, 0);
      if (settled !== Status.Ok) return settled === Status.NoDevice ? Status.Timeout : settled;
      done += count;
    }
    return Status.Ok;
  }

  private isInRange(offset: i32, array: Uint8Array, length: i32): boolean {
    return offset >= 0 && length >= 0 && length <= array.length && offset <= this.bytes - length;
  }

  private restOfPage(offset: i32, wanted: i32): i32 {
    return Math.min(wanted, this.pageBytes - (offset & (this.pageBytes - 1)));
  }

  /** Retries until the chip answers. It ignores its address during a write cycle, even one begun before a reset. */
  private exchange(offset: i32, writeLength: i32, readLength: i32): Status {
    const { offsetBytes } = this.geometry;
    // The offset's high bits go in the bus address. One or two offset bytes follow, high byte first.
    const address = this.address + (offset >> (BITS_PER_BYTE * offsetBytes));
    this.message[0] = offset >> BITS_PER_BYTE;
    this.message[offsetBytes - 1] = offset;
    const deadline = deadlineAfter(WRITE_TIMEOUT_US);
    for (;;) {
      const late = hasPassed(deadline);
      const status = this.bus.transfer(address, this.message, offsetBytes + writeLength, this.page, readLength);
      if (status !== Status.NoDevice || late) return status;
      sleepMicros(POLL_US);
    }
  }
}
