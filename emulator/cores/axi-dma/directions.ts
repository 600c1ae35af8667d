import { DESCRIPTOR } from '../../../firmware/drivers/axi-dma/registers.ts';
import { Channel } from './channel.ts';

const { CONTROL, STATUS } = DESCRIPTOR;

/** Memory to stream. */
export class Sender extends Channel {
  /** The buffers so far of a packet that has several, and its first descriptor. */
  private pieces: Uint8Array[] = [];
  private first: DataView = this.descriptor;

  override reset(): void {
    super.reset();
    this.pieces = [];
  }

  protected hasData(): boolean {
    return true;
  }

  protected endOf(bufferBytes: number): number {
    return Math.max(this.machine.clock.now, this.part.roomAt(bufferBytes)) + this.transferNs(bufferBytes);
  }

  protected move(address: number, bufferBytes: number): number | null {
    const piece = new Uint8Array(bufferBytes);
    if (!this.machine.bus.dmaRead(address, piece)) return null;
    const control = this.word(CONTROL);
    const isFirst = this.pieces.length === 0;
    if (CONTROL.SOF.isSet(control) !== isFirst) {
      this.violation('misplaced-sof', 'SOF belongs in the first descriptor of a packet, and in no other');
    }
    if (!CONTROL.EOF.isSet(control)) {
      if (isFirst) this.first = new DataView(this.descriptor.buffer.slice(0));
      this.pieces.push(piece);
    } else if (isFirst) this.part.send(piece, this.descriptor);
    else this.part.send(new Uint8Array(Buffer.concat([...this.pieces.splice(0), piece])), this.first);
    return STATUS.LENGTH.of(bufferBytes);
  }

  protected get isAtPacketEnd(): boolean {
    return this.pieces.length === 0;
  }
}

/** Stream to memory. */
export class Receiver extends Channel {
  /** How much of the part's oldest packet is in earlier buffers. */
  private stored = 0;

  override reset(): void {
    super.reset();
    this.stored = 0;
  }

  protected hasData(): boolean {
    return this.part.peek() !== undefined;
  }

  protected endOf(bufferBytes: number): number {
    const packet = this.part.peek() as Uint8Array;
    return this.machine.clock.now + this.transferNs(Math.min(bufferBytes, packet.length - this.stored));
  }

  protected move(address: number, bufferBytes: number): number | null {
    const packet = this.part.peek() as Uint8Array;
    const start = this.stored;
    const piece = start === 0 && packet.length <= bufferBytes ? packet : packet.subarray(start, start + bufferBytes);
    if (!this.machine.bus.dmaWrite(address, piece)) return null;
    const isLast = start + piece.length === packet.length;
    this.stored = isLast ? 0 : start + piece.length;
    if (isLast) this.part.pop(this.descriptor);
    return STATUS.LENGTH.of(piece.length) | (start === 0 ? STATUS.SOF.mask : 0) | (isLast ? STATUS.EOF.mask : 0);
  }

  protected get isAtPacketEnd(): boolean {
    return this.stored === 0;
  }
}
