import * as D from '../../../firmware/drivers/dw-gmac/descriptors.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import { getU32LE } from '../../../hal/bytes.ts';
import type { Field, Register } from '../../../hal/registers.ts';
import { hex } from '../../kernel/diagnostics.ts';
import { MAX_SURVEYED_DESCRIPTORS, type Survey, type Use } from '../../kernel/ownership.ts';
import type { Core } from './core.ts';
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

function fieldOf(descriptor: Uint8Array, field: Field): number {
  return field.get(getU32LE(descriptor, field.register.offset));
}

/** A DMA engine's place in its list, and its copy of the descriptor there. */
export class DescriptorList {
  /** After a bus error the engine makes no more accesses, until a reset. */
  hasFailed = false;
  failsNextBuffer = false;
  private readonly bytes = new Uint8Array(D.SHORT_DESCRIPTOR_BYTES);
  private readonly words = new DataView(this.bytes.buffer);
  private readonly outgoing = new Uint8Array(4);
  private readonly outgoingWord = new DataView(this.outgoing.buffer);
  private previous = -1;

  constructor(
    private readonly core: Core,
    private readonly direction: Direction,
    private readonly fields: D.ListFields,
  ) {
    const { regs } = core;
    regs.onWrite(direction.list, (address, before) => {
      const state = regs.state(direction.list);
      if (regs.get(direction.state) !== 0) {
        state.value = before;
        core.violation('list-while-running', `${state.name} may be written only while its engine is stopped`);
        return;
      }
      this.previous = -1;
      this.moveTo(address);
    });
  }

  get address(): number {
    return this.core.regs.state(this.direction.current).value;
  }

  get isRunning(): boolean {
    return this.core.regs.isSet(this.direction.run) && !this.hasFailed;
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
    if (!this.hasFailed) this.core.regs.put(this.direction.state, state);
  }

  stop(): void {
    if (this.core.regs.get(this.direction.state) === 0) return;
    this.setState(0);
    this.core.raise(this.direction.stopped);
  }

  /** Reads the current descriptor, and says whether it is the engine's. */
  fetch(): boolean {
    if (!this.hasFailed && !this.core.machine.bus.dmaRead(this.address, this.bytes))
      this.miss(this.address, 'descriptorRead');
    return !this.hasFailed && this.get(D.RDES0.OWN) !== 0;
  }

  word(word: Register): number {
    return this.words.getUint32(word.offset, true);
  }

  get(field: Field): number {
    return field.get(this.word(field.register));
  }

  advance(): void {
    const { core, address } = this;
    const next = this.after(address, this.bytes);
    if (next === address || next === this.previous) {
      core.violation('too-few-descriptors', `the list at ${hex(address)} repeats after fewer than three descriptors`);
    }
    this.previous = address;
    this.moveTo(next);
  }

  /** The engine has each descriptor from `first` on, for as long as OWN is set. */
  survey(survey: Survey, bufferUse: Use, first: number = this.address): void {
    const { fields, core } = this;
    const bytes = new Uint8Array(D.SHORT_DESCRIPTOR_BYTES);
    let address = first;
    for (let count = 0; this.isRunning && count < MAX_SURVEYED_DESCRIPTORS; count++) {
      const isInMemory = survey.peek(address, bytes);
      if (isInMemory && !fieldOf(bytes, D.RDES0.OWN)) return;
      survey.claim('descriptor', address, this.descriptorBytes, core.busBytes);
      if (!isInMemory) return;
      survey.claim(bufferUse, getU32LE(bytes, D.BUFFER1.offset), fieldOf(bytes, fields.SIZE1));
      if (!fieldOf(bytes, fields.CHAINED))
        survey.claim(bufferUse, getU32LE(bytes, D.BUFFER2.offset), fieldOf(bytes, fields.SIZE2));
      address = this.after(address, bytes);
      if (address === first) return;
    }
  }

  store(descriptor: number, word: Register, value: number): void {
    this.outgoingWord.setUint32(0, value, true);
    if (this.hasFailed || this.core.machine.bus.dmaWrite(descriptor + word.offset, this.outgoing)) return;
    this.miss(descriptor, 'descriptorWrite');
  }

  /** Four-word descriptors have no room for a timestamp, so it overwrites their pointers. */
  storeStamp(descriptor: number, stamp: Stamp): void {
    const isLong = this.core.hasLongDescriptors;
    this.store(descriptor, isLong ? D.STAMP_SUBSECONDS : D.BUFFER1, stamp.subseconds);
    this.store(descriptor, isLong ? D.STAMP_SECONDS : D.BUFFER2, stamp.seconds);
  }

  readBuffer(address: number, into: Uint8Array): void {
    if (this.reaches(address, into) && !this.core.machine.bus.dmaRead(address, into)) this.miss(address, 'data');
  }

  writeBuffer(address: number, bytes: Uint8Array): void {
    if (this.reaches(address, bytes) && !this.core.machine.bus.dmaWrite(address, bytes)) this.miss(address, 'data');
  }

  private get descriptorBytes(): number {
    return this.core.hasLongDescriptors ? D.LONG_DESCRIPTOR_BYTES : D.SHORT_DESCRIPTOR_BYTES;
  }

  /** Where the descriptor at `address` leads. */
  private after(address: number, descriptor: Uint8Array): number {
    const { regs, busBytes } = this.core;
    if (fieldOf(descriptor, this.fields.END_OF_RING)) return regs.state(this.direction.list).value;
    if (fieldOf(descriptor, this.fields.CHAINED)) return getU32LE(descriptor, D.BUFFER2.offset);
    return address + this.descriptorBytes + regs.get(R.BUS_MODE.DSL) * busBytes;
  }

  private miss(address: number, access: keyof Direction['errors']): void {
    this.core.violation(
      'dma-unmapped',
      `the ${access === 'data' ? 'buffer' : 'descriptor'} at ${hex(address)} is not in memory`,
    );
    this.fail(access);
  }

  private reaches(address: number, bytes: Uint8Array): boolean {
    if (this.hasFailed || bytes.length === 0) return false;
    this.core.regs.state(this.direction.currentBuffer).value = address;
    if (this.failsNextBuffer) this.fail('data');
    return !this.hasFailed;
  }

  private fail(access: keyof Direction['errors']): void {
    this.setState(0);
    this.hasFailed = true;
    this.failsNextBuffer = false;
    this.core.regs.put(R.STATUS.EB, this.direction.errors[access]);
    this.core.raise(R.STATUS.FBI);
  }

  private moveTo(address: number): void {
    const offset = address % this.core.busBytes;
    if (offset !== 0)
      this.core.violation('dma-misaligned', `the descriptor at ${hex(address)} is not aligned to the bus`);
    this.core.regs.state(this.direction.current).value = (address - offset) >>> 0;
  }
}
