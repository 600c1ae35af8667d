import {
  getU16LE,
  getU32LE,
  type i32,
  type MulticastFilter,
  type RegisterBlock,
  Status,
  type u16,
  type u32,
} from 'tsfw/hal';
import type { StatusOrVoid } from '../mac-driver.ts';
import { AF0, AF1, FMI, MULTICAST_FILTERS, UAW0, UAW1 } from './registers.ts';

/** Where the bytes of an address begin that the second of its two registers holds. */
const HIGH_HALF = 4;
const GROUP_BIT = 1;
const BROADCAST_LOW = 0xffffffff;
const BROADCAST_HIGH = 0xffff;

/** Which frames the MAC takes besides broadcasts. It remembers them, because a reset clears the registers. */
export class AddressFilter implements MulticastFilter {
  private ownLow: u32 = 0;
  private ownHigh: u16 = 0;
  private promiscuous = false;
  /** An entry of zeros is free: a multicast address has its lowest bit set. */
  private readonly groupLow = new Uint32Array(MULTICAST_FILTERS);
  private readonly groupHigh = new Uint16Array(MULTICAST_FILTERS);

  constructor(private readonly regs: RegisterBlock) {}

  setAddress(address: Uint8Array): void {
    this.ownLow = getU32LE(address, 0);
    this.ownHigh = getU16LE(address, HIGH_HALF);
    this.apply();
  }

  setPromiscuous(promiscuous: boolean): StatusOrVoid {
    this.promiscuous = promiscuous;
    this.apply();
    return Status.Ok;
  }

  /** Takes frames to a multicast address too. There is room for four. */
  join(group: Uint8Array): Status {
    if ((group[0] & GROUP_BIT) === 0) return Status.Invalid;
    const low = getU32LE(group, 0);
    const high = getU16LE(group, HIGH_HALF);
    if (this.find(low, high) >= 0) return Status.Ok;
    return this.replace(this.find(0, 0), low, high) ? Status.Ok : Status.Full;
  }

  leave(group: Uint8Array): Status {
    if ((group[0] & GROUP_BIT) === 0) return Status.Invalid;
    return this.replace(this.find(getU32LE(group, 0), getU16LE(group, HIGH_HALF)), 0, 0) ? Status.Ok : Status.NotFound;
  }

  apply(): void {
    this.regs.write(UAW0, this.ownLow);
    this.regs.write(UAW1, this.ownHigh);
    for (let index = 0; index < MULTICAST_FILTERS; index++) {
      this.regs.write(FMI, (this.promiscuous ? FMI.PROMISCUOUS.mask : 0) | FMI.INDEX.of(index));
      this.regs.write(AF0, this.groupLow[index]);
      this.regs.write(AF1, this.groupHigh[index]);
    }
  }

  /** The same test in software, for a core that is built without its filter. */
  accepts(frame: Uint8Array): boolean {
    const low = getU32LE(frame, 0);
    const high = getU16LE(frame, HIGH_HALF);
    if (this.promiscuous || (low === this.ownLow && high === this.ownHigh)) return true;
    return (low & GROUP_BIT) !== 0 && ((low === BROADCAST_LOW && high === BROADCAST_HIGH) || this.find(low, high) >= 0);
  }

  private find(low: u32, high: u16): i32 {
    return this.groupLow.findIndex((each, index) => each === low && this.groupHigh[index] === high);
  }

  private replace(index: i32, low: u32, high: u16): boolean {
    if (index < 0) return false;
    this.groupLow[index] = low;
    this.groupHigh[index] = high;
    this.apply();
    return true;
  }
}
