/** What answers at one MDIO address. */
export interface MdioDevice {
  read(register: number): number;
  write(register: number, value: number): void;
}

/** A clause 22 frame with its preamble. The master's model lets this many MDC cycles pass. */
export const MDIO_FRAME_BITS = 64;

/** With no device to drive it, the pulled-up line reads all ones. */
export const MDIO_UNDRIVEN = 0xffff;

/** Reported when it ends. */
export interface MdioFrame {
  readonly isWrite: boolean;
  readonly address: number;
  readonly register: number;
  readonly value: number;
  /** A device is at that address. */
  readonly isAnswered: boolean;
  /** With the preamble, if there was one. */
  readonly bits: number;
  readonly mdcHz: number;
}

export class MdioBus {
  onFrame: ((frame: MdioFrame) => void) | null = null;
  private readonly devices = new Map<number, MdioDevice>();
  private bits = MDIO_FRAME_BITS;
  private mdcHz = 2_500_000;

  attach(address: number, device: MdioDevice): void {
    this.devices.set(address, device);
  }

  /** Begins a frame. The master calls `read` or `write` after the nanoseconds that this returns. */
  begin(mdcHz: number, bits: number = MDIO_FRAME_BITS): number {
    this.mdcHz = mdcHz;
    this.bits = bits;
    return (bits * 1e9) / mdcHz;
  }

  read(address: number, register: number): number {
    const value = this.ask(address, register) ?? MDIO_UNDRIVEN;
    this.report(false, address, register, value);
    return value;
  }

  write(address: number, register: number, value: number): void {
    this.devices.get(address)?.write(register, value);
    this.report(true, address, register, value);
  }

  /** The first half of `read`, for a master that needs the answer before the frame ends. Null if no device is there. */
  ask(address: number, register: number): number | null {
    return this.devices.get(address)?.read(register) ?? null;
  }

  report(isWrite: boolean, address: number, register: number, value: number): void {
    const { bits, mdcHz } = this;
    this.onFrame?.({ isWrite, address, register, value, isAnswered: this.devices.has(address), bits, mdcHz });
  }
}
