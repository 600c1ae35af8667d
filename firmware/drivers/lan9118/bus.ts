import {
  deadlineAfter,
  type Field,
  hasPassed,
  type i32,
  type Register,
  read16,
  read32,
  Status,
  type u32,
  type Word,
  withInterruptsOff,
  write16,
  write32,
} from 'tsfw/hal';
import { BYTE_TEST, type Lan9118Description, MAC_CSR_CMD, MAC_CSR_DATA } from './registers.ts';

const CSR_TIMEOUT_US = 100;
const NOT_NEGATIVE = 0x7fffffff;

/** The host bus, 16 or 32 bits wide, with its read delays, and the MAC's registers behind it. */
export class Lan9118Bus {
  private readonly base: u32;
  private readonly isNarrow: boolean;

  constructor({ base, width = 32 }: Lan9118Description) {
    this.base = base;
    this.isNarrow = width === 16;
  }

  /** Reads at once. Most registers need `settle` first. */
  read(register: Register): u32 {
    return this.isNarrow ? this.readHalves(this.base + register.offset) : read32(this.base + register.offset);
  }

  write(register: Register<'read-write' | 'write-only'>, value: Word): void {
    if (this.isNarrow) this.writeHalves(this.base + register.offset, value >>> 0);
    else write32(this.base + register.offset, value >>> 0);
  }

  /** Lets bus cycles pass, however fast the CPU is (section 3.4). */
  settle(cycles: i32): void {
    for (let cycle = 0; cycle < cycles; cycle++) this.read(BYTE_TEST);
  }

  /** Waits until a field is `wanted`. The register must be ready to read. */
  waitFor(field: Field, wanted: boolean, timeoutUs: i32): Status {
    if (field.isSet(this.read(field.register)) === wanted) return Status.Ok;
    const deadline = deadlineAfter(timeoutUs);
    for (;;) {
      const late = hasPassed(deadline);
      if (field.isSet(this.read(field.register)) === wanted) return Status.Ok;
      if (late) return Status.Timeout;
    }
  }

  /** Writes a command, and waits for its busy bit to clear. */
  run(busy: Field<'read-write'>, command: Word, timeoutUs: i32): Status {
    this.write(busy.register, command | busy.mask);
    this.settle(1);
    return this.waitFor(busy, false, timeoutUs);
  }

  /** The lower 31 bits of a MAC register, or a negative `Status`. */
  readMac(register: Register): i32 {
    const status = this.run(MAC_CSR_CMD.BUSY, MAC_CSR_CMD.READ.mask | register.offset, CSR_TIMEOUT_US);
    return status || this.read(MAC_CSR_DATA) & NOT_NEGATIVE;
  }

  writeMac(register: Register<'read-write' | 'write-only'>, value: Word): Status {
    this.write(MAC_CSR_DATA, value >>> 0);
    return this.run(MAC_CSR_CMD.BUSY, register.offset, CSR_TIMEOUT_US);
  }

  // No other access may come between the halves of a word, so neither may an interrupt.

  private readHalves(address: u32): u32 {
    return withInterruptsOff(() => read16(address) | (read16(address + 2) << 16)) >>> 0;
  }

  private writeHalves(address: u32, value: u32): void {
    withInterruptsOff(() => {
      write16(address, value & 0xffff);
      write16(address + 2, value >>> 16);
    });
  }
}
