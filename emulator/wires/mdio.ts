/** What answers at one MDIO address. */
export interface MdioDevice {
  read(register: number): number;
  write(register: number, value: number): void;
}

/** A clause 22 frame with its preamble. The master's model lets this many MDC cycles pass. */
export const MDIO_FRAME_BITS = 64;

/** With no device to drive it, the pulled-up line reads all ones. */
export const MDIO_UNDRIVEN = 0xffff;

export class MdioBus {
  private readonly devices = new Map<number, MdioDevice>();

  attach(address: number, device: MdioDevice): void {
    this.devices.set(address, device);
  }

  read(address: number, register: number): number {
    return this.devices.get(address)?.read(register) ?? MDIO_UNDRIVEN;
  }

  write(address: number, register: number, value: number): void {
    this.devices.get(address)?.write(register, value);
  }
}
