import { delayMicros, type i32, type RegisterBlock, Status, setU16LE, type u8, type u16, type u32 } from 'tsfw/hal';
import type { Intel82540 } from './driver.ts';
import { EECD, EEPROM_SUM, EEPROM_WORDS, EERD, MICROWIRE_COMMAND_BITS, Microwire } from './registers.ts';

const READ_TIMEOUT_US = 1000;
const WRITE_TIMEOUT_US = 20_000;
/** Half a period of the serial clock. */
const EDGE_US = 1;
const WORD_BITS = 16;
const CHECKSUM_WORD = EEPROM_WORDS - 1;
const ADDRESS_WORDS = 3;
const FLASH_WRITES_OFF = 1;

/** The card's Microwire EEPROM of 64 words. Call the MAC's `probe` or `start` first. */
export class Intel82540Eeprom {
  private readonly regs: RegisterBlock;

  constructor(mac: Intel82540) {
    this.regs = mac.regs;
  }

  /** A word, or a negative `Status`. */
  read(word: u8): i32 {
    if (word >= EEPROM_WORDS) return Status.Invalid;
    this.regs.write(EERD, EERD.ADDRESS.of(word) | EERD.START.mask);
    return this.regs.waitSet(EERD.DONE, READ_TIMEOUT_US) || this.regs.get(EERD.DATA);
  }

  /** Puts the card's own address in the first six bytes of `address`, if the checksum is right. */
  readAddress(address: Uint8Array): Status {
    const sum = this.sum(EEPROM_WORDS);
    if (sum !== EEPROM_SUM) return sum < 0 ? sum : Status.Corrupt;
    for (let word = 0; word < ADDRESS_WORDS; word++) {
      const value = this.read(word);
      if (value < 0) return value;
      setU16LE(address, 2 * word, value);
    }
    return Status.Ok;
  }

  /** Writes a word, and corrects the checksum. */
  write(word: u8, value: u16): Status {
    if (word >= CHECKSUM_WORD) return Status.Invalid;
    const sum = this.program(word, value) || this.sum(CHECKSUM_WORD);
    return sum < 0 ? sum : this.program(CHECKSUM_WORD, (EEPROM_SUM - sum) & 0xffff);
  }

  private sum(words: i32): i32 {
    let sum = 0;
    for (let word = 0; word < words; word++) {
      const value = this.read(word);
      if (value < 0) return value;
      sum = (sum + value) & 0xffff;
    }
    return sum;
  }

  /** The chip reads the EEPROM by itself, but to write it software must drive the pins. */
  private program(word: u8, value: u16): Status {
    this.drive(0);
    let status = this.regs.waitSet(EECD.GNT, READ_TIMEOUT_US);
    if (status === Status.Ok) {
      this.shiftOut(Microwire.WriteEnable, MICROWIRE_COMMAND_BITS);
      this.shiftOut(((Microwire.Write | word) << WORD_BITS) | value, MICROWIRE_COMMAND_BITS + WORD_BITS);
      // Selected again, the EEPROM holds DO low until it has finished.
      this.drive(EECD.CS.mask);
      status = this.regs.waitSet(EECD.DO, WRITE_TIMEOUT_US);
      this.drive(0);
      this.shiftOut(Microwire.WriteDisable, MICROWIRE_COMMAND_BITS);
    }
    this.regs.write(EECD, EECD.FWE.of(FLASH_WRITES_OFF));
    return status === Status.Ok && this.read(word) !== value ? Status.HardwareFault : status;
  }

  private shiftOut(bits: u32, count: i32): void {
    for (let bit = count - 1; bit >= 0; bit--) {
      const pins = EECD.CS.mask | EECD.DI.of(bits >>> bit);
      this.drive(pins);
      this.drive(pins | EECD.SK.mask);
    }
    this.drive(EECD.CS.mask);
    this.drive(0);
  }

  private drive(pins: u32): void {
    this.regs.write(EECD, EECD.REQ.mask | EECD.FWE.of(FLASH_WRITES_OFF) | pins);
    delayMicros(EDGE_US);
  }
}
