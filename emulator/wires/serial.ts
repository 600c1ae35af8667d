/** A serial line between a part and whoever is outside the board. */
export class SerialLine {
  /** The part sets this, to hear that input is waiting. It takes the bytes at its own baud rate. */
  onInput: () => void = () => {};
  /** The part sets this, to say whether it holds input that the firmware has not read. */
  hasUnread: () => boolean = () => false;
  /** The part sets this. It sends at once what the part still holds, for when the firmware has ended. */
  drain: () => void = () => {};
  private readonly listeners: ((byte: number) => void)[] = [];
  private input: Uint8Array = new Uint8Array(0);
  private taken = 0;

  /** Calls `listener` with each byte that the board sends. */
  listen(listener: (byte: number) => void): void {
    this.listeners.push(listener);
  }

  /** Queues bytes for the board. */
  type(bytes: Uint8Array | string): void {
    this.input = Buffer.concat([this.input.subarray(this.taken), Buffer.from(bytes)]);
    this.taken = 0;
    this.onInput();
  }

  /** The part calls this when a byte has left it. */
  emit(byte: number): void {
    for (const listener of this.listeners) listener(byte);
  }

  get hasInput(): boolean {
    return this.taken < this.input.length;
  }

  /** The part calls this for the next queued byte. Check `hasInput` first. */
  take(): number {
    return this.input[this.taken++];
  }
}
