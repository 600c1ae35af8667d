// `tsfw/drivers/mdio`: what the MDIO masters of all MACs share (IEEE 802.3 clause 22.2.4.5).

import { type i32, type Mdio, Status, type u8, type u16 } from 'tsfw/hal';

const PREAMBLE = 0xffffffff;
const PREAMBLE_BITS = 32;
/** The header has the start, the operation and the two addresses. */
const HEADER_BITS = 14;
const START_AND_READ = 0b0110;
const START_AND_WRITE = 0b0101;
const ADDRESS_BITS = 5;
const TURNAROUND = 0b10;
const TURNAROUND_BITS = 2;
const DATA_BITS = 16;
const DATA_MASK = 0xffff;

/** Checks the addresses, and leaves the frame to the driver. */
export abstract class MdioController implements Mdio {
  /** The register's value, or a negative `Status`. An empty address reads 0xFFFF. */
  read(phy: u8, register: u8): i32 {
    if ((phy | register) >> ADDRESS_BITS !== 0) return Status.Invalid;
    return this.transfer(phy, register, false, 0) || this.readData();
  }

  write(phy: u8, register: u8, value: u16): Status {
    if ((phy | register) >> ADDRESS_BITS !== 0) return Status.Invalid;
    return this.transfer(phy, register, true, value);
  }

  /** Makes one frame, and waits for its end. */
  protected abstract transfer(phy: u8, register: u8, isWrite: boolean, value: u16): Status;
  /** The value that the last frame read, or a negative `Status`. */
  protected abstract readData(): i32;
}

/** For a MAC whose firmware makes every edge. An interrupt only stretches one, which the standard allows. */
export abstract class BitBangedMdio extends MdioController {
  private data: u16 = 0;

  /** Sets MDC and MDIO, and holds them for at least 200 ns. MDIO is driven with `level` only if `drives`. */
  protected abstract setPins(clock: boolean, drives: boolean, level: boolean): void;
  /** The level on MDIO. */
  protected abstract readPin(): boolean;

  protected transfer(phy: u8, register: u8, isWrite: boolean, value: u16): Status {
    const opening = isWrite ? START_AND_WRITE : START_AND_READ;
    this.shiftOut(PREAMBLE | 0, PREAMBLE_BITS);
    this.shiftOut((((opening << ADDRESS_BITS) | phy) << ADDRESS_BITS) | register, HEADER_BITS);
    if (isWrite) this.shiftOut((TURNAROUND << DATA_BITS) | value, TURNAROUND_BITS + DATA_BITS);
    else this.data = this.shiftIn(TURNAROUND_BITS + DATA_BITS) & DATA_MASK;
    // One idle bit lets the PHY release the line.
    this.shiftIn(1);
    this.setPins(false, false, false);
    return Status.Ok;
  }

  protected readData(): i32 {
    return this.data;
  }

  private shiftOut(word: i32, count: i32): void {
    for (let place = count - 1; place >= 0; place--) {
      const level = ((word >> place) & 1) !== 0;
      this.setPins(false, true, level);
      this.setPins(true, true, level);
    }
  }

  /** A PHY changes the line up to 300 ns after MDC rises, so each bit is read just before the next rise. */
  private shiftIn(count: i32): i32 {
    let word: i32 = 0;
    for (let place = 0; place < count; place++) {
      this.setPins(false, false, false);
      word = (word << 1) | Number(this.readPin());
      this.setPins(true, false, false);
    }
    return word;
  }
}
