import { MMD_CONTROL, MMD_DATA, MmdFunction } from '../../../firmware/drivers/phy/registers.ts';
import type { RegisterFile } from '../../kernel/register-file.ts';
import { mmd, type VendorSpace } from './vendor-space.ts';

const DEVICES = 32;

/**
 * Puts a PHY's clause 45 registers behind its registers 13 and 14 (IEEE 802.3 annex 22D).
 * Returns the address that each device remembers.
 */
export function addMmdAccess(regs: RegisterFile, space: VendorSpace): Uint16Array {
  const addresses = new Uint16Array(DEVICES);
  const take = (device: number, increments: boolean): number => (increments ? addresses[device]++ : addresses[device]);
  regs.onRead(MMD_DATA, () => {
    const [device, action] = [regs.get(MMD_CONTROL.DEVICE), regs.get(MMD_CONTROL.FUNCTION)];
    if (action === MmdFunction.Address) return addresses[device];
    return space.read(mmd(device), take(device, action === MmdFunction.DataThenIncrement));
  });
  regs.onWrite(MMD_DATA, (written) => {
    const [device, action] = [regs.get(MMD_CONTROL.DEVICE), regs.get(MMD_CONTROL.FUNCTION)];
    if (action === MmdFunction.Address) addresses[device] = written;
    else space.write(mmd(device), take(device, action !== MmdFunction.Data), written);
  });
  return addresses;
}
