import type { MemoryDescription } from '../../hal/board.ts';
import { swap16, swap32 } from '../../hal/intrinsics.ts';
import type { ByteOrder } from '../../hal/types.ts';
import { InputError } from '../../support/input-error.ts';
import { Arena } from './arena.ts';
import { type Diagnostics, hex } from './diagnostics.ts';

export type AccessSize = 1 | 2 | 4;
/** A `clean` writes a line back, an `invalidate` forgets it, and a `flush` does both. */
export type CacheAction = 'flush' | 'clean' | 'invalidate';

/** Registers on the bus. Values are unsigned. */
export interface Device {
  read(offset: number, size: AccessSize): number;
  write(offset: number, size: AccessSize, value: number): void;
}

/** For up to this many bytes, a loop is quicker than making a view to copy from. */
const SHORT_COPY_BYTES = 64;

export class Memory {
  readonly view: DataView;
  /** Where its bytes start in their buffer. */
  readonly offset: number;

  constructor(
    readonly name: string,
    readonly base: number,
    readonly bytes: Uint8Array,
  ) {
    this.offset = bytes.byteOffset;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  contains(address: number, length: number): boolean {
    return address >= this.base && address + length <= this.base + this.bytes.length;
  }

  store(offset: number, size: AccessSize, value: number, bigEndian: boolean): void {
    if (size === 4) this.view.setUint32(offset, value, !bigEndian);
    else if (size === 2) this.view.setUint16(offset, value, !bigEndian);
    else this.bytes[offset] = value;
  }

  /** Whether these are the bytes at `address`. */
  holds(address: number, bytes: Uint8Array): boolean {
    const offset = address - this.base;
    return bytes.every((byte, index) => byte === this.bytes[offset + index]);
  }

  copyTo(address: number, into: Uint8Array): void {
    const { bytes } = this;
    const start = address - this.base;
    if (into.length > SHORT_COPY_BYTES) into.set(bytes.subarray(start, start + into.length));
    else for (let index = 0; index < into.length; index++) into[index] = bytes[start + index];
  }
}

export interface Window {
  readonly name: string;
  readonly base: number;
  readonly size: number;
  readonly device: Device;
  readonly swapped: boolean;
}

/** In a checked run, every access by the CPU and the bus masters goes through this. */
export interface BusWatch {
  load(address: number, size: AccessSize): number;
  store(address: number, size: AccessSize, value: number): void;
  barrier(): void;
  maintainCache(action: CacheAction, address: number): void;
  maintainWholeCache(action: CacheAction): void;
  /** Turns off the caching that the CPU enables at reset. Memories marked `cached` stay cached. */
  disableResetCache(): void;
  dmaRead(memory: Memory, address: number, into: Uint8Array): void;
  dmaWrite(memory: Memory, address: number, bytes: Uint8Array): void;
}

const RECENT_BITS = 7;
/** Fibonacci hashing's multiplier. */
const GOLDEN_RATIO = 0x9e3779b1;

/** The CPU's address space: memories, and windows onto devices. Addresses are unsigned. */
export class Bus {
  readonly arena: Arena;
  readonly memories: Memory[] = [];
  readonly windows: Window[] = [];
  /** Called for each write to memory through the bus. The CPU sets it, to notice code being overwritten. */
  onMemoryWrite: ((memory: Memory, address: number, length: number) => void) | null = null;
  onRegisterAccess: ((window: Window) => void) | null = null;
  /** Set it before the CPU is made. */
  watch: BusWatch | null = null;
  /** The CPU reports its calls, as it does in a checked run. Set it before the first run. */
  wantsCalls = false;
  /** The last window found, for each hash of an address's page. */
  private readonly recent: (Window | null)[] = new Array(1 << RECENT_BITS).fill(null);
  private wrap = (window: Window): Window => window;

  constructor(
    readonly bigEndian: boolean,
    private readonly diagnostics: Diagnostics,
    memories: readonly MemoryDescription[],
    isShortLived: boolean = false,
  ) {
    this.arena = new Arena(
      memories.map(({ size }) => size),
      isShortLived,
    );
    for (const [index, { name, base, size }] of memories.entries()) {
      this.claim(name, base, size);
      this.memories.push(new Memory(name, base, new Uint8Array(this.arena.buffer, this.arena.offsets[index], size)));
    }
  }

  /** Maps the caller's array over the memory at `base`. Firmware that runs as source gets its DMA memory this way. */
  overlay(base: number, bytes: Uint8Array): void {
    this.memories.unshift(new Memory('dma', base, bytes));
  }

  /** A device with a fixed `byteOrder` looks swapped to a CPU of the other order. */
  map(name: string, base: number, size: number, device: Device, byteOrder: ByteOrder = 'cpu'): void {
    this.claim(name, base, size);
    const swapped = byteOrder === (this.bigEndian ? 'little' : 'big');
    this.windows.push(this.wrap({ name, base, size, device, swapped }));
  }

  /** Wraps the device of every window, including windows that are mapped later. */
  intercept(inFront: (window: Window) => Device): void {
    this.wrap = (window: Window): Window => ({ ...window, device: inFront(window) });
    this.windows.splice(0, this.windows.length, ...this.windows.map(this.wrap));
    this.recent.fill(null);
  }

  memoryAt(address: number, length: number): Memory | null {
    for (const memory of this.memories) if (memory.contains(address, length)) return memory;
    return null;
  }

  windowAt(address: number): Window | null {
    const slot = Math.imul(address >>> 8, GOLDEN_RATIO) >>> (32 - RECENT_BITS);
    const recent = this.recent[slot];
    if (recent !== null && isWithin(recent, address)) return recent;
    for (const window of this.windows) {
      if (!isWithin(window, address)) continue;
      this.recent[slot] = window;
      return window;
    }
    return null;
  }

  read(address: number, size: AccessSize): number {
    const window = this.windowAt(address);
    if (window) return this.readWindow(window, address, size);
    const memory = this.memoryAt(address, size);
    if (!memory) {
      this.diagnostics.violation('bus', 'unmapped-address', `read of ${hex(address)}, where the board has nothing`);
      return 0;
    }
    return this.readMemory(memory, address, size);
  }

  readWindow(window: Window, address: number, size: AccessSize): number {
    this.onRegisterAccess?.(window);
    const value = window.device.read(address - window.base, size);
    return window.swapped ? swap(value, size) : value;
  }

  readMemory(memory: Memory, address: number, size: AccessSize): number {
    const offset = address - memory.base;
    if (size === 4) return memory.view.getUint32(offset, !this.bigEndian);
    return size === 2 ? memory.view.getUint16(offset, !this.bigEndian) : memory.bytes[offset];
  }

  write(address: number, size: AccessSize, value: number): void {
    const window = this.windowAt(address);
    if (window) {
      this.writeWindow(window, address, size, value);
      return;
    }
    const memory = this.memoryAt(address, size);
    if (!memory) {
      this.diagnostics.violation('bus', 'unmapped-address', `write to ${hex(address)}, where the board has nothing`);
      return;
    }
    this.writeMemory(memory, address, size, value);
  }

  writeWindow(window: Window, address: number, size: AccessSize, value: number): void {
    this.onRegisterAccess?.(window);
    window.device.write(address - window.base, size, window.swapped ? swap(value, size) : value);
  }

  writeMemory(memory: Memory, address: number, size: AccessSize, value: number): void {
    memory.store(address - memory.base, size, value, this.bigEndian);
    this.onMemoryWrite?.(memory, address, size);
  }

  /** A bus master fills `into` from memory. Returns false on a bus error. */
  dmaRead(address: number, into: Uint8Array): boolean {
    const memory = this.memoryAt(address, into.length);
    if (memory && this.watch) this.watch.dmaRead(memory, address, into);
    else memory?.copyTo(address, into);
    return memory !== null;
  }

  /** A bus master writes `bytes` to memory. Returns false on a bus error. */
  dmaWrite(address: number, bytes: Uint8Array): boolean {
    const memory = this.memoryAt(address, bytes.length);
    if (!memory) return false;
    if (this.watch) this.watch.dmaWrite(memory, address, bytes);
    else memory.bytes.set(bytes, address - memory.base);
    this.onMemoryWrite?.(memory, address, bytes.length);
    return true;
  }

  private claim(name: string, base: number, size: number): void {
    const taken = [...this.windows, ...this.memories.map((memory) => ({ ...memory, size: memory.bytes.length }))];
    const other = taken.find((range) => base < range.base + range.size && range.base < base + size);
    if (other) {
      throw new InputError(`${name} at ${hex(base)} overlaps ${other.name} at ${hex(other.base)}.`, {
        hint: 'Move one of them in the board file.',
      });
    }
  }
}

function isWithin({ base, size }: Window, address: number): boolean {
  return address >= base && address < base + size;
}

function swap(value: number, size: AccessSize): number {
  if (size === 1) return value;
  return size === 2 ? swap16(value) : swap32(value);
}
