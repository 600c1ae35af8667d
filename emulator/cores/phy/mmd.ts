import { MMD_CONTROL, MMD_DATA, MmdFunction } from '../../../firmware/drivers/phy/registers.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { RegisterFile } from '../../kernel/register-file.ts';

const DEVICES = 32;

export interface MmdRegister {
  value: number;
  readonly reset: number;
  readonly onWrite?: (value: number) => void;
}

/** A PHY's clause 45 registers, behind its registers 13 and 14 (IEEE 802.3 annex 22D). */
export class MmdSpace {
  /** Each device remembers its own address. */
  private readonly addresses = new Uint16Array(DEVICES);
  private readonly registers = new Map<number, MmdRegister>();

  constructor(
    private readonly regs: RegisterFile,
    private readonly onUnmodelled: (message: string) => void,
  ) {
    regs.onRead(MMD_DATA, () => this.read());
    regs.onWrite(MMD_DATA, (written) => this.write(written));
  }

  /** Adds a register that stores what is written to it. */
  define(device: number, address: number, reset: number = 0, onWrite?: (value: number) => void): MmdRegister {
    const register = { value: reset, reset, onWrite };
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
    return this.select(device, action === MmdFunction.DataThenIncrement)?.value ?? 0;
  }

  private write(value: number): void {
    const device = this.regs.get(MMD_CONTROL.DEVICE);
    const action = this.regs.get(MMD_CONTROL.FUNCTION);
    if (action === MmdFunction.Address) {
      this.addresses[device] = value;
      return;
    }
    const register = this.select(device, action !== MmdFunction.Data);
    if (!register) return;
    register.value = value;
    register.onWrite?.(value);
  }

  private select(device: number, increments: boolean): MmdRegister | undefined {
    const address = this.addresses[device];
    if (increments) this.addresses[device]++;
    const register = this.registers.get(keyOf(device, address));
    if (!register) this.onUnmodelled(`no register is modelled at ${hex(address, 4)} of MMD ${device}`);
    return register;
  }
}

function keyOf(device: number, address: number): number {
  return (device << 16) | address;
}
