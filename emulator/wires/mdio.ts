/** What answers at one MDIO address. */
export interface MdioDevice {
  read(register: number): number;
  write(register: number, value: number): void;
}

/** A clause 22 frame with its preamble. The master's model lets this many MDC cycles pass. */
export const MDIO_FRAME_BITS = 64;

export class MdioBus {
  private readonly devices = new Map<number, MdioDevice>();

  attach(address: number, device: MdioDevice): void {
    this.devices.set(address, device);
  }

  /** With no device to drive it, the pulled-up line reads all ones. */
  read(address: number, register: number): number {
    return this.devices.get(address)?.read(register) ?? 0xffff;
  }

  write(address: number, register: number, value: number): void {
    this.devices.get(address)?.write(register, value);
  }
}
