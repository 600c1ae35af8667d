import { Block } from '../../logic/block.ts';

/** A beat of AXI-Stream is one number, as in the document's test vector: the byte, and these two bits. */
export const TLAST = 0x100;
export const TUSER = 0x200;
export const LINE_BYTES = 2048;
const LINES = 4;

/** L23_buffer: it stores up to four frames whole, forgets one that ends with `tuser`, and forwards the rest. */
export class L23Buffer extends Block {
  /** Null while `tvalid` is low. */
  input: number | null = null;
  inputReady = false;
  /** The block RAM's output register, with the sideband signals that are delayed to match. */
  output: number | null = null;
  outputReady = false;
  /** The length of the frame that `output` belongs to. */
  frameBytes = 0;
  private readonly ram = new Uint8Array(LINES * LINE_BYTES);
  private readonly lastChars = new Uint16Array(LINES);
  /** Line pointers have an extra bit, which tells full from empty (section 4.2.1). */
  private writeLine = 0;
  private readLine = 0;
  private writeChar = 0;
  private readChar = 0;
  private isReading = false;

  /** Whether an edge would change anything with no beat going in or out. */
  get isBusy(): boolean {
    return (!this.inputReady && this.hasRoom) || (this.hasFrame && (!this.isReading || this.output === null));
  }

  private get hasRoom(): boolean {
    return (this.writeLine ^ this.readLine) !== LINES;
  }

  private get hasFrame(): boolean {
    return this.writeLine !== this.readLine;
  }

  protected clear(): void {
    this.writeLine = this.readLine = this.writeChar = this.readChar = 0;
    this.inputReady = this.isReading = false;
    this.output = null;
  }

  protected step(): void {
    const { hasRoom, hasFrame, isReading } = this;
    // Section 4.4: the pipeline is driven unless valid data waits at its end.
    if (this.output === null || this.outputReady) this.output = isReading ? this.read() : null;
    if (!isReading) this.isReading = hasFrame;
    if (!this.inputReady) this.inputReady = hasRoom;
    else if (this.input !== null) this.write(this.input);
  }

  private write(beat: number): void {
    const line = this.writeLine % LINES;
    this.ram[line * LINE_BYTES + this.writeChar] = beat;
    if ((beat & TLAST) === 0) {
      this.writeChar = (this.writeChar + 1) % LINE_BYTES;
      return;
    }
    if ((beat & TUSER) === 0) {
      this.lastChars[line] = this.writeChar;
      this.writeLine = (this.writeLine + 1) % (2 * LINES);
    }
    this.writeChar = 0;
    this.inputReady = false;
  }

  private read(): number {
    const line = this.readLine % LINES;
    const byte = this.ram[line * LINE_BYTES + this.readChar];
    this.frameBytes = this.lastChars[line] + 1;
    if (++this.readChar < this.frameBytes) return byte;
    this.readLine = (this.readLine + 1) % (2 * LINES);
    this.readChar = 0;
    this.isReading = false;
    return byte | TLAST;
  }
}
