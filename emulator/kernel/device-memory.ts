import type { MemoryOptions } from '../model/core.ts';
import { type AccessSize, type Bus, type Device, Memory } from './bus.ts';

/** A RAM inside a part, such as a MAC's frame buffer. Its bytes lie in the CPU's order. */
export class DeviceMemory implements Device {
  readonly bytes: Uint8Array;
  private readonly memory: Memory;

  constructor(
    private readonly bus: Bus,
    private readonly options: MemoryOptions,
    private readonly violation: (rule: string, message: string) => void,
  ) {
    // An access that begins at the last byte still finds a whole word.
    this.memory = new Memory(options.name, 0, new Uint8Array(options.size + 3));
    this.bytes = this.memory.bytes.subarray(0, options.size);
  }

  read(offset: number, size: AccessSize): number {
    this.check(offset, size, false);
    return this.bus.readMemory(this.memory, offset, size);
  }

  write(offset: number, size: AccessSize, value: number): void {
    this.check(offset, size, true);
    if (this.options.isReadOnly) this.violation('write-to-read-only', `${this.options.name} is read-only`);
    else this.memory.store(offset, size, value, this.bus.bigEndian);
  }

  private check(offset: number, size: AccessSize, isWrite: boolean): void {
    const { name, accessBytes, onAccess } = this.options;
    if (accessBytes && !accessBytes.includes(size)) {
      const widths = accessBytes.map((bytes) => `${8 * bytes}-bit`).join(' or ');
      this.violation('access-size', `${name} takes ${widths} accesses, not ${8 * size}-bit`);
    }
    onAccess?.(offset, isWrite);
  }
}
