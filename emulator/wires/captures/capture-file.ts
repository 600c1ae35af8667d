import type { FileSystem } from '../../../support/files.ts';
import { InputError } from '../../../support/input-error.ts';

/** The longest frame that libpcap itself accepts. */
export const MAX_FRAME_BYTES = 256 * 1024;
export const LINK_TYPE_ETHERNET = 1;

const BUFFER_BYTES = 2 * MAX_FRAME_BYTES;

const LINK_TYPE_NAMES: Readonly<Record<number, string>> = {
  0: 'BSD loopback',
  101: 'raw IP',
  105: 'Wi-Fi',
  113: 'Linux cooked, from `-i any`',
  127: 'Wi-Fi with radiotap',
  276: 'Linux cooked, from `-i any`',
};

export interface CapturedFrame {
  /** Nanoseconds since the epoch, which a double cannot hold exactly. It is null where the format gives no time. */
  readonly timeNs: bigint | null;
  /** The frame without its FCS. These bytes are valid only until the next frame is read. */
  readonly bytes: Uint8Array;
  /** More than `bytes.length` if the capture kept only the start of the frame. */
  readonly wireBytes: number;
}

/** Reads a capture from front to back through one buffer, and builds the errors for both formats. */
export class CaptureFile {
  littleEndian = true;
  position = 0;
  private frames = 0;
  private readonly buffer = new Uint8Array(BUFFER_BYTES);
  private readonly view = new DataView(this.buffer.buffer);
  /** The part of the file that the buffer holds. */
  private bufferStart = 0;
  private bufferEnd = 0;

  constructor(
    private readonly path: string,
    private readonly fd: number,
    readonly size: number,
    private readonly files: FileSystem,
  ) {}

  get isAtEnd(): boolean {
    return this.position >= this.size;
  }

  u8(): number {
    return this.buffer[this.take(1)];
  }

  u16(): number {
    return this.view.getUint16(this.take(2), this.littleEndian);
  }

  u32(): number {
    return this.view.getUint32(this.take(4), this.littleEndian);
  }

  i64(): bigint {
    return this.view.getBigInt64(this.take(8), this.littleEndian);
  }

  skip(length: number): void {
    this.position += length;
    if (this.position > this.size) throw this.truncated();
  }

  /** Reads a frame of which `keptBytes` are in the file. On the wire it ended in `fcsBytes` of check sequence. */
  frame(timeNs: bigint | null, keptBytes: number, originalBytes: number, fcsBytes: number): CapturedFrame {
    const longest = Math.max(keptBytes, originalBytes);
    if (longest > MAX_FRAME_BYTES)
      throw this.corrupt(`a frame has ${longest} bytes, and the limit is ${MAX_FRAME_BYTES}`);
    const wireBytes = Math.max(0, longest - fcsBytes);
    const start = this.take(keptBytes);
    this.frames++;
    return { timeNs, bytes: this.buffer.subarray(start, start + Math.min(keptBytes, wireBytes)), wireBytes };
  }

  requireEthernet(linkType: number): void {
    if (linkType === LINK_TYPE_ETHERNET) return;
    const name = linkType in LINK_TYPE_NAMES ? ` (${LINK_TYPE_NAMES[linkType]})` : '';
    throw new InputError(`This capture has link type ${linkType}${name}, not Ethernet.`, {
      place: this.path,
      hint: 'Capture on one Ethernet interface.',
    });
  }

  corrupt(cause: string): InputError {
    return new InputError(`This capture is corrupt near byte ${this.position}, ${this.where}: ${cause}.`, {
      place: this.path,
    });
  }

  truncated(): InputError {
    return new InputError(`This capture is cut off ${this.where}.`, {
      place: this.path,
      hint: this.frames > 0 ? '`editcap IN OUT` copies the whole frames.' : undefined,
    });
  }

  private get where(): string {
    return this.frames === 0 ? 'before its first frame' : `after frame ${this.frames}`;
  }

  /** Consumes `length` bytes, and returns where they are in the buffer. */
  private take(length: number): number {
    const start = this.position;
    this.skip(length);
    if (start < this.bufferStart || this.position > this.bufferEnd) {
      this.bufferStart = start;
      this.bufferEnd = start + this.files.readSync(this.fd, this.buffer, 0, BUFFER_BYTES, start);
      if (this.position > this.bufferEnd) throw this.truncated();
    }
    return start - this.bufferStart;
  }
}
