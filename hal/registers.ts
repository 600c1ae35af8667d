// Descriptions of registers and descriptor words. They are built at build time and fold into constants.

import type { i32, u32 } from './types.ts';

export type Access = 'read-write' | 'read-only' | 'write-only';

/** `write-1-to-clear` bits are written as 0 by a read-modify-write, so that it acknowledges nothing. */
export type FieldAccess = Access | 'write-1-to-clear';

export interface Bits {
  readonly high: i32;
  readonly low: i32;
  /** Defaults to the register's. */
  readonly access?: FieldAccess;
}

/** What a read does besides giving a value, by CMSIS-SVD's names. A debugger does not read such a register unasked. */
export type ReadAction = 'clear' | 'modify';

export interface RegisterOptions {
  readonly readAction?: ReadAction;
  readonly reset?: u32;
  /** For a run of like registers: how many, and how many bytes apart (default 4). */
  readonly count?: i32;
  readonly stride?: i32;
}

/** A field knows its register, so it cannot be applied to another. */
export class Field<A extends Access = Access> {
  readonly register: Register<A>;
  readonly shift: i32;
  readonly width: i32;
  /** The field's bits, in place. */
  readonly mask: u32;
  readonly access: FieldAccess;

  constructor(register: Register<A>, { high, low, access }: Bits) {
    if (low < 0 || high < low || high > 31) throw new RangeError(`Bits ${high}:${low} are not within 31:0.`);
    this.register = register;
    this.shift = low;
    this.width = high - low + 1;
    this.mask = (2 ** this.width - 1) * 2 ** low;
    this.access = access ?? register.access;
  }

  /** The field's value in a word of its register. */
  get(word: u32): u32 {
    return (word & this.mask) >>> this.shift;
  }

  isSet(word: u32): boolean {
    return (word & this.mask) !== 0;
  }

  /** A word that holds `value` in this field. Bits that do not fit are cut off. */
  of(value: u32): u32 {
    return ((value << this.shift) & this.mask) >>> 0;
  }
}

export class Register<A extends Access = Access> {
  readonly offset: u32;
  readonly access: A;
  readonly readAction: ReadAction | undefined;
  readonly reset: u32;
  readonly count: i32;
  readonly stride: i32;
  readonly fields: Readonly<Record<string, Field<A>>>;
  /** The bits that a read-modify-write carries over. */
  readonly keepMask: u32;

  constructor(offset: u32, access: A, fields: Record<string, Bits>, options: RegisterOptions) {
    this.offset = offset;
    this.access = access;
    this.readAction = options.readAction;
    this.reset = options.reset ?? 0;
    this.count = options.count ?? 1;
    this.stride = options.stride ?? 4;
    this.fields = Object.fromEntries(Object.entries(fields).map(([name, bits]) => [name, new Field(this, bits)]));
    const dropped = Object.values(this.fields).filter((field) => field.access !== 'read-write');
    this.keepMask = ~dropped.reduce((mask, field) => mask | field.mask, 0) >>> 0;
  }
}

type WithFields<A extends Access, F> = Register<A> & { readonly [Name in keyof F]: Field<A> };

type Describe<A extends Access> = <F extends Record<Uppercase<string>, Bits> = Record<never, never>>(
  offset: u32,
  fields?: F,
  options?: RegisterOptions,
) => WithFields<A, F>;

function describer<A extends Access>(access: A): Describe<A> {
  return <F>(offset: u32, fields?: F, options: RegisterOptions = {}) => {
    const register = new Register(offset, access, fields ?? {}, options);
    return Object.assign(register, register.fields) as WithFields<A, F>;
  };
}

/** Describes a register or a descriptor word at a byte offset. Field names are upper case, as in datasheets. */
export const readWrite: Describe<'read-write'> = describer('read-write');
export const readOnly: Describe<'read-only'> = describer('read-only');
export const writeOnly: Describe<'write-only'> = describer('write-only');

export function bit(position: i32, access?: FieldAccess): Bits {
  return { high: position, low: position, access };
}

export function bits(high: i32, low: i32, access?: FieldAccess): Bits {
  return { high, low, access };
}
