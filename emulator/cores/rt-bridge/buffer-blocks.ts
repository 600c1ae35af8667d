import { BUFFER_BYTES, BUFFERS } from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { AccessSize } from '../../kernel/bus.ts';
import { Block, type Part } from './blocks.ts';
import { type BufferPool, NO_BUFFER } from './pipeline/buffer-pool.ts';

interface Held {
  readonly bytes: Buffer;
  references: number;
}

/** The control and the data path of the buffer management. Only the buffers that the CPU holds take up memory. */
export class CpuBuffers {
  private readonly held = new Map<number, Held>();
  private readonly control: Block;

  constructor(part: Part, controlBase: number, dataBase: number, pool: BufferPool) {
    const control = new Block(part, 'buffers', controlBase, BUFFERS);
    this.control = control;
    control.onRead(BUFFERS.FREE, () => pool.free);
    control.onRead(BUFFERS.TOTAL, () => pool.size);
    control.onRead(BUFFERS.ALLOCATE, () => {
      const buffer = pool.allocate();
      if (buffer === NO_BUFFER) return 0;
      this.give(buffer, new Uint8Array(0));
      return BUFFERS.ALLOCATE.VALID.mask | buffer;
    });
    control.onWrite(BUFFERS.RETAIN, (buffer) => {
      const held = this.reach(buffer, 'retained');
      if (!held) return;
      held.references++;
      pool.retain(buffer);
    });
    control.onWrite(BUFFERS.RELEASE, (buffer) => {
      if (this.takeBack(buffer, 'released')) pool.release(buffer);
    });
    control.onWrite(BUFFERS.THRESHOLD, (buffers, _, queue) => {
      pool.thresholds[queue] = buffers;
    });

    const { bus } = part.machine;
    bus.map(`${control.part} data`, dataBase, pool.size * BUFFER_BYTES, {
      read: (offset, size) => this.bytesAt(offset, size, 'read')[bus.bigEndian ? 'readUIntBE' : 'readUIntLE'](0, size),
      write: (offset, size, value) => {
        const bytes = this.bytesAt(offset, size, 'written');
        for (let i = 0; i < size; i++) bytes[i] = value >>> (8 * (bus.bigEndian ? size - 1 - i : i));
      },
    });
  }

  /** Hands one of the pool's references to the CPU. */
  give(buffer: number, contents: Uint8Array): void {
    // An access that begins at the last byte still finds a whole word.
    const bytes = Buffer.concat([contents], BUFFER_BYTES + 3);
    this.held.set(buffer, { bytes, references: (this.held.get(buffer)?.references ?? 0) + 1 });
  }

  /** Takes one reference from the CPU, and returns the buffer's bytes; or null, if the CPU has none. */
  takeBack(buffer: number, deed: string): Uint8Array | null {
    const held = this.reach(buffer, deed);
    if (held && --held.references === 0) this.held.delete(buffer);
    return held?.bytes ?? null;
  }

  private bytesAt(offset: number, size: AccessSize, deed: string): Buffer {
    const within = offset % BUFFER_BYTES;
    const held = this.reach(Math.floor(offset / BUFFER_BYTES), deed);
    return held ? held.bytes.subarray(within, within + size) : Buffer.alloc(size);
  }

  private reach(buffer: number, deed: string): Held | undefined {
    const held = this.held.get(buffer);
    if (!held) this.control.forbid('buffer-not-held', `buffer ${buffer} was ${deed} without a reference to it`);
    return held;
  }
}
