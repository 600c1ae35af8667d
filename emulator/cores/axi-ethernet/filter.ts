import { AF0, AF1, FMI, MULTICAST_FILTERS, RAF, UAW0, UAW1 } from '../../../firmware/drivers/axi-ethernet/registers.ts';
import { getU16LE, getU32LE } from '../../../hal/bytes.ts';
import type { RegisterFile } from '../../kernel/register-file.ts';

export function isGroup(frame: Uint8Array): boolean {
  return (frame[0] & 1) !== 0;
}

export function isBroadcast(frame: Uint8Array): boolean {
  return getU32LE(frame, 0) === 0xffffffff && getU16LE(frame, 4) === 0xffff;
}

export class AddressFilter {
  private readonly groupLow = new Uint32Array(MULTICAST_FILTERS);
  private readonly groupHigh = new Uint16Array(MULTICAST_FILTERS);

  constructor(private readonly regs: RegisterFile) {
    for (const [register, table] of [
      [AF0, this.groupLow],
      [AF1, this.groupHigh],
    ] as const) {
      regs.onRead(register, () => table[regs.get(FMI.INDEX)]);
      regs.onWrite(register, (written) => {
        table[regs.get(FMI.INDEX)] = written;
      });
    }
  }

  reset(): void {
    this.groupLow.fill(0);
    this.groupHigh.fill(0);
  }

  accepts(frame: Uint8Array): boolean {
    const { regs } = this;
    const low = getU32LE(frame, 0);
    const high = getU16LE(frame, 4);
    if (!isGroup(frame)) {
      return (low === regs.state(UAW0).value && high === regs.state(UAW1).value) || regs.isSet(FMI.PROMISCUOUS);
    }
    if (isBroadcast(frame)) return !regs.isSet(RAF.DROP_BROADCAST);
    if (regs.isSet(RAF.DROP_MULTICAST)) return false;
    return regs.isSet(FMI.PROMISCUOUS) || this.groupLow.some((entry, i) => entry === low && this.groupHigh[i] === high);
  }
}
