const text = new TextDecoder();

/** Reads the fields of an ELF file in order. Reading past the end throws a RangeError. */
export class Cursor {
  private readonly view: DataView;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly bigEndian: boolean,
    public offset: number = 0,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get atEnd(): boolean {
    return this.offset >= this.bytes.length;
  }

  u8(): number {
    return this.view.getUint8(this.skip(1));
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), !this.bigEndian);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), !this.bigEndian);
  }

  /** Reads an unsigned LEB128 number. */
  unsigned(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
      if (scale > 2 ** 63) throw new RangeError('a number is too long');
    }
  }

  signed(): number {
    const start = this.offset;
    const value = this.unsigned();
    const range = 128 ** (this.offset - start);
    return value >= range / 2 ? value - range : value;
  }

  string(limit: number = 4096): string {
    const rest = this.bytes.subarray(this.offset, this.offset + limit);
    const length = rest.indexOf(0);
    if (length < 0) throw new RangeError('a name has no end');
    this.offset += length + 1;
    return text.decode(rest.subarray(0, length));
  }

  take(length: number): Uint8Array {
    return this.bytes.subarray(this.skip(length), this.offset);
  }

  /** A cursor over the next `length` bytes. */
  part(length: number): Cursor {
    return new Cursor(this.take(length), this.bigEndian);
  }

  /** Returns the offset before the skip. */
  skip(length: number): number {
    if (this.offset + length > this.bytes.length) throw new RangeError('it refers to bytes past its end');
    this.offset += length;
    return this.offset - length;
  }
}
