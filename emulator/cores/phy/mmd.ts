import { MMD_CONTROL, MMD_DATA, MmdFunction } from '../../../firmware/drivers/phy/registers.ts';
import type { RegisterFile } from '../../kernel/register-file.ts';
import { mmd, type VendorSpace } from './vendor-space.ts';

const DEVICES = 32;

export interface MmdRegister {
  value: number;
  readonly reset: number;
}

/** A PHY's clause 45 registers, behind its registers 13 and 14 (IEEE 802.3 annex 22D). */
export class MmdSpace {
  /** Each device remembers its own address. */
  private readonly addresses = new Uint16Array(DEVICES);
  private readonly registers = new Map<number, MmdRegister>();

  constructor(
    private readonly regs: RegisterFile,
    private readonly vendor: VendorSpace,
  ) {
    regs.onRead(MMD_DATA, () => this.read());
    regs.onWrite(MMD_DATA, (written) => this.write(written));
  }

  /** Adds a register that stores what is written to it. */
  define(device: number, address: number, reset: number = 0): MmdRegister {
    const register = { value: reset, reset };
    this.registers.set(keyOf(device, address), register);
    return register;
  }

  reset(): void {
    this.addresses.fill(0);
    for (const register of this.registers.values()) register.value = register.reset;
  }

  private read(): number {
    const device = this.regs.get(MMD_CONTROL.DEVICE);
    const action = this.regs.get(MMD_CONTROL.FUNCTION);
    if (action === MmdFunction.Address) return this.addresses[device];
    const address = this.take(device, action === MmdFunction.DataThenIncrement);
    return this.registers.get(keyOf(device, address))?.value ?? this.vendor.read(mmd(device), address);
  }

  private write(value: number): void {
    const device = this.regs.get(MMD_CONTROL.DEVICE);
    const action = this.regs.get(MMD_CONTROL.FUNCTION);
    if (action === MmdFunction.Address) {
      this.addresses[device] = value;
      return;
    }
    const address = this.take(device, action !== MmdFunction.Data);
    const register = this.registers.get(keyOf(device, address));
    if (register) register.value = value;
    else this.vendor.write(mmd(device), address, value);
  }

  private take(device: number, increments: boolean): number {
    return increments ? this.addresses[device]++ : this.addresses[device];
  }
}

function keyOf(device: number, address: number): number {
  return (device << 16) | address;
}
