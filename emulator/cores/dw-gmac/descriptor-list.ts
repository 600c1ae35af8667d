import { type Field, type Register, setU32LE } from 'tsfw/hal';
import * as D from '../../../firmware/drivers/dw-gmac/descriptors.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import { MAX_SURVEYED_DESCRIPTORS, type Survey, type Use } from '../../kernel/ownership.ts';
import { fieldOf, hex, wordOf } from '../../model.ts';
import type { Gmac } from './core.ts';
import type { Stamp } from './system-time.ts';

/** The registers and error codes of one direction. */
export interface Direction {
  readonly list: Register;
  readonly current: Register;
  readonly currentBuffer: Register;
  readonly run: Field;
  readonly state: Field;
  readonly stopped: Field;
  /** Values of STATUS.EB. */
  readonly errors: { readonly data: number; readonly descriptorWrite: number; readonly descriptorRead: number };
}

/** A DMA engine's place in its list, and its copy of the descriptor there. */
export class DescriptorList {
  /** After a bus error the engine makes no more accesses, until a reset. */
  hasFailed = false;
  failsNext = false;
  private readonly bytes = new Uint8Array(D.SHORT_DESCRIPTOR_BYTES);
  private readonly outgoing = new Uint8Array(4);
  private previous = -1;

  constructor(
    private readonly gmac: Gmac,
    private readonly direction: Direction,
    private readonly fields: D.ListFields,
  ) {
    const isLocked = (): boolean => gmac.regs.isSet(direction.state);
    const lock = { isLocked, rule: 'list-while-running', why: 'may be written only while its engine is stopped' };
    gmac.regs.lock(direction.list, lock, (address) => {
      this.previous = -1;
      this.moveTo(address);
    });
  }

  get address(): number {
    return this.gmac.regs.getWord(this.direction.current);
  }

  get isRunning(): boolean {
    return this.gmac.regs.isSet(this.direction.run) && !this.hasFailed;
  }

  /** The second buffer's size, which a chained descriptor does not have. */
  get size2(): number {
    return this.get(this.fields.CHAINED) ? 0 : this.get(this.fields.SIZE2);
  }

  reset(): void {
    this.hasFailed = false;
    this.previous = -1;
  }

  setState(state: number): void {
    if (!this.hasFailed) this.gmac.regs.put(this.direction.state, state);
  }

  stop(): void {
    if (this.gmac.regs.get(this.direction.state) === 0) return;
    this.setState(0);
    this.gmac.raise(this.direction.stopped);
  }

  /** Reads the current descriptor, and says whether it is the engine's. */
  fetch(): boolean {
    if (!this.hasFailed && !this.gmac.core.readMemory(this.address, this.bytes))
      this.miss(this.address, 'descriptorRead');
    return !this.hasFailed && this.get(D.RDES0.OWN) !== 0;
  }

  word(word: Register): number {
    return wordOf(this.bytes, word);
  }

  get(field: Field): number {
    return fieldOf(this.bytes, field);
  }

  advance(): void {
    const { gmac, address } = this;
    const next = this.after(address, this.bytes);
    if (next === address || next === this.previous) {
      gmac.core.violation(
        'too-few-descriptors',
        `the list at ${hex(address)} repeats after fewer than three descriptors`,
      );
    }
    this.previous = address;
    this.moveTo(next);
  }

  /** The engine has each descriptor from `first` on, for as long as OWN is set. */
  survey(survey: Survey, bufferUse: Use, first: number = this.address): void {
    const { fields, gmac } = this;
    const bytes = new Uint8Array(D.SHORT_DESCRIPTOR_BYTES);
    let address = first;
    for (let count = 0; this.isRunning && count < MAX_SURVEYED_DESCRIPTORS; count++) {
      const isInMemory = survey.peek(address, bytes);
      if (isInMemory && !fieldOf(bytes, D.RDES0.OWN)) return;
      survey.claim('descriptor', address, this.descriptorBytes, gmac.busBytes);
      if (!isInMemory) return;
      survey.claim(bufferUse, wordOf(bytes, D.BUFFER1), fieldOf(bytes, fields.SIZE1));
      if (!fieldOf(bytes, fields.CHAINED))
        survey.claim(bufferUse, wordOf(bytes, D.BUFFER2), fieldOf(bytes, fields.SIZE2));
      address = this.after(address, bytes);
      if (address === first) return;
    }
  }

  store(descriptor: number, word: Register, value: number): void {
    setU32LE(this.outgoing, 0, value);
    if (this.hasFailed || this.gmac.core.writeMemory(descriptor + word.offset, this.outgoing)) return;
    this.miss(descriptor, 'descriptorWrite');
  }

  /** Four-word descriptors have no room for a timestamp, so it overwrites their pointers. */
  storeStamp(descriptor: number, stamp: Stamp): void {
    const isLong = this.gmac.hasLongDescriptors;
    this.store(descriptor, isLong ? D.STAMP_SUBSECONDS : D.BUFFER1, stamp.subseconds);
    this.store(descriptor, isLong ? D.STAMP_SECONDS : D.BUFFER2, stamp.seconds);
  }

  readBuffer(address: number, into: Uint8Array): void {
    if (this.reaches(address, into) && !this.gmac.core.readMemory(address, into)) this.miss(address, 'data');
  }

  writeBuffer(address: number, bytes: Uint8Array): void {
    if (this.reaches(address, bytes) && !this.gmac.core.writeMemory(address, bytes)) this.miss(address, 'data');
  }

  private get descriptorBytes(): number {
    return this.gmac.hasLongDescriptors ? D.LONG_DESCRIPTOR_BYTES : D.SHORT_DESCRIPTOR_BYTES;
  }

  /** Where the descriptor at `address` leads. */
  private after(address: number, descriptor: Uint8Array): number {
    const { regs, busBytes } = this.gmac;
    if (fieldOf(descriptor, this.fields.END_OF_RING)) return regs.getWord(this.direction.list);
    if (fieldOf(descriptor, this.fields.CHAINED)) return wordOf(descriptor, D.BUFFER2);
    return address + this.descriptorBytes + regs.get(R.BUS_MODE.DSL) * busBytes;
  }

  private miss(address: number, access: keyof Direction['errors']): void {
    const what = access === 'data' ? 'buffer' : 'descriptor';
    this.gmac.core.violation('dma-unmapped', `the ${what} at ${hex(address)} is not in memory`);
    this.fail(access);
  }

  private reaches(address: number, bytes: Uint8Array): boolean {
    if (this.hasFailed || bytes.length === 0) return false;
    this.gmac.regs.putWord(this.direction.currentBuffer, address);
    if (this.failsNext) this.fail('data');
    return !this.hasFailed;
  }

  private fail(access: keyof Direction['errors']): void {
    this.setState(0);
    this.hasFailed = true;
    this.failsNext = false;
    this.gmac.regs.put(R.STATUS.EB, this.direction.errors[access]);
    this.gmac.raise(R.STATUS.FBI);
  }

  private moveTo(address: number): void {
    const offset = address % this.gmac.busBytes;
    if (offset !== 0)
      this.gmac.core.violation('dma-misaligned', `the descriptor at ${hex(address)} is not aligned to the bus`);
    this.gmac.regs.putWord(this.direction.current, address - offset);
  }
}
