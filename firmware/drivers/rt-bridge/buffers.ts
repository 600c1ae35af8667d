import { getU32BE, type i32, RegisterBlock, read32, reorder32, Status, setU32BE, type u32, write32 } from 'tsfw/hal';
import { BUFFER_BYTES, BUFFERS } from './registers.ts';

/** The buffer management (section 4.5). Copies go by whole words, so arrays need room up to a multiple of four. */
export class Buffers {
  private readonly regs: RegisterBlock;
  private readonly dataBase: u32;

  constructor(controlBase: u32, dataBase: u32) {
    this.regs = new RegisterBlock(controlBase);
    this.dataBase = dataBase;
  }

  get total(): u32 {
    return this.regs.read(BUFFERS.TOTAL);
  }

  get free(): u32 {
    return this.regs.read(BUFFERS.FREE);
  }

  /** That queue of every port sheds its frames while fewer buffers than this are free. */
  setThreshold(queue: i32, buffers: i32): void {
    this.regs.writeAt(BUFFERS.THRESHOLD, queue, buffers);
  }

  /** A buffer with one reference, or `Status.Full`. */
  allocate(): i32 {
    const word = this.regs.read(BUFFERS.ALLOCATE);
    return BUFFERS.ALLOCATE.VALID.isSet(word) ? BUFFERS.ALLOCATE.ID.get(word) : Status.Full;
  }

  retain(buffer: i32): void {
    this.regs.write(BUFFERS.RETAIN, buffer);
  }

  release(buffer: i32): void {
    this.regs.write(BUFFERS.RELEASE, buffer);
  }

  read(buffer: i32, into: Uint8Array, offset: i32, length: i32): void {
    for (let i = 0; i < length; i += 4) setU32BE(into, offset + i, reorder32(read32(this.address(buffer, i)), 'big'));
  }

  write(buffer: i32, from: Uint8Array, offset: i32, length: i32): void {
    for (let i = 0; i < length; i += 4) write32(this.address(buffer, i), reorder32(getU32BE(from, offset + i), 'big'));
  }

  private address(buffer: i32, offset: i32): u32 {
    return (this.dataBase + buffer * BUFFER_BYTES + offset) >>> 0;
  }
}
