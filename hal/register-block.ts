import { reorder16, reorder32 } from './byte-order.ts';
import { read8, read16, read32, write8, write16, write32 } from './intrinsics.ts';
import type { Field, Register } from './registers.ts';
import { Status } from './status.ts';
import { deadlineAfter, hasPassed } from './time.ts';
import type { ByteOrder, i32, u32 } from './types.ts';

type Readable = 'read-write' | 'read-only';
type Writable = 'read-write' | 'write-only';

/** A register's value, signed or not: `A.mask | B.mask` is negative when bit 31 is set. */
export type Word = i32 | u32;

export interface RegisterBlockOptions {
  readonly byteOrder?: ByteOrder;
  /** Bits in one bus access; the default is 32. */
  readonly width?: 8 | 16 | 32;
  /** Multiplies every offset, for a part whose registers are numbered; the default is 1. */
  readonly spacing?: i32;
}

/** The registers of one part, at its base address. */
export class RegisterBlock {
  readonly base: u32;
  private readonly byteOrder: ByteOrder;
  private readonly width: i32;
  private readonly spacing: i32;

  constructor(base: u32, options: RegisterBlockOptions = {}) {
    this.base = base;
    this.byteOrder = options.byteOrder ?? 'cpu';
    this.width = options.width ?? 32;
    this.spacing = options.spacing ?? 1;
  }

  read(register: Register<Readable>): u32 {
    return this.load(this.addressOf(register.offset));
  }

  write(register: Register<Writable>, value: Word): void {
    this.store(this.addressOf(register.offset), value >>> 0);
  }

  /** Reads one of a run of like registers. */
  readAt(register: Register<Readable>, index: i32): u32 {
    return this.load(this.addressOf(register.offset + index * register.stride));
  }

  writeAt(register: Register<Writable>, index: i32, value: Word): void {
    this.store(this.addressOf(register.offset + index * register.stride), value >>> 0);
  }

  get(field: Field<Readable>): u32 {
    return field.get(this.read(field.register));
  }

  isSet(field: Field<Readable>): boolean {
    return field.isSet(this.read(field.register));
  }

  /** Changes one field with a read-modify-write. */
  update(field: Field<'read-write'>, value: u32): void {
    this.write(field.register, (this.read(field.register) & field.register.keepMask & ~field.mask) | field.of(value));
  }

  set(field: Field<'read-write'>): void {
    this.write(field.register, (this.read(field.register) & field.register.keepMask) | field.mask);
  }

  clear(field: Field<'read-write'>): void {
    this.update(field, 0);
  }

  waitSet(field: Field<Readable>, timeoutUs: i32): Status {
    return this.waitUntil(this.addressOf(field.register.offset), field.mask, field.mask, timeoutUs);
  }

  waitClear(field: Field<Readable>, timeoutUs: i32): Status {
    return this.waitUntil(this.addressOf(field.register.offset), field.mask, 0, timeoutUs);
  }

  private waitUntil(address: u32, mask: u32, wanted: u32, timeoutUs: i32): Status {
    // Most waits are over at the first look, and need no deadline.
    if ((this.load(address) & mask) >>> 0 === wanted) return Status.Ok;
    const deadline = deadlineAfter(timeoutUs);
    for (;;) {
      // The time is read first: a long interrupt between the two reads must not look like a timeout.
      const late = hasPassed(deadline);
      if ((this.load(address) & mask) >>> 0 === wanted) return Status.Ok;
      if (late) return Status.Timeout;
    }
  }

  private addressOf(offset: i32): u32 {
    return (this.base + offset * this.spacing) >>> 0;
  }

  private load(address: u32): u32 {
    return this.width === 32
      ? reorder32(read32(address), this.byteOrder)
      : this.width === 16
        ? reorder16(read16(address), this.byteOrder)
        : read8(address);
  }

  private store(address: u32, value: u32): void {
    if (this.width === 32) write32(address, reorder32(value, this.byteOrder));
    else if (this.width === 16) write16(address, reorder16(value & 0xffff, this.byteOrder));
    else write8(address, value & 0xff);
  }
}
