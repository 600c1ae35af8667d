import { getU16LE, getU32LE, type i32, type MulticastFilter, Status, type u16 } from 'tsfw/hal';
import type { StatusOrVoid } from '../mac-driver.ts';
import { BINS_PER_WORD } from '../multicast-hash.ts';
import { Intel82540Feature } from './feature.ts';
import { MTA, RAH, RAL, RCTL, VFTA } from './registers.ts';

const LARGEST_VLAN = 4095;
/** With RCTL.MO at 0, the hash is the top twelve bits of the last two bytes. */
const HASH_SHIFT = 4;
const MAX_SHARERS = 32;
const NO_BIN = -1;

/** Further addresses, multicast groups and VLANs (section 3.2.1). Change them after the MAC's `start`. */
export class Intel82540Filter extends Intel82540Feature implements MulticastFilter {
  private readonly regs = this.mac.regs;
  // Entry 0 is the MAC's own.
  private readonly lows = new Uint32Array(RAL.count);
  private readonly highs = new Uint32Array(RAH.count);
  private readonly groups = new Uint32Array(MTA.count);
  /** The bin of each join that found its bit already set. A count for each of the 4096 bins would take 8 KiB. */
  private readonly sharers = new Int16Array(MAX_SHARERS).fill(NO_BIN);
  private readonly vlans = new Uint32Array(VFTA.count);
  private modes: i32 = 0;

  /** Takes one of fifteen exact entries, for a unicast or a multicast address. */
  addAddress(address: Uint8Array): Status {
    if (this.entryOf(address) > 0) return Status.Ok;
    const entry = this.highs.indexOf(0, 1);
    if (entry < 0) return Status.Full;
    this.lows[entry] = getU32LE(address, 0);
    this.highs[entry] = getU16LE(address, 4) | RAH.AV.mask;
    this.writeEntry(entry);
    return Status.Ok;
  }

  removeAddress(address: Uint8Array): Status {
    const entry = this.entryOf(address);
    if (entry < 0) return Status.NotFound;
    this.highs[entry] = 0;
    this.writeEntry(entry);
    return Status.Ok;
  }

  /** `Full` means that 32 joins already share a bit with another. The group passes for now, but must not be left. */
  join(group: Uint8Array): StatusOrVoid {
    const bin = binOf(group);
    if (!this.isOpen(bin)) return this.toggle(bin);
    const free = this.sharers.indexOf(NO_BIN);
    if (free < 0) return Status.Full;
    this.sharers[free] = bin;
    return Status.Ok;
  }

  leave(group: Uint8Array): Status {
    const bin = binOf(group);
    if (!this.isOpen(bin)) return Status.NotFound;
    const sharer = this.sharers.indexOf(bin);
    if (sharer < 0) return this.toggle(bin);
    this.sharers[sharer] = NO_BIN;
    return Status.Ok;
  }

  leaveAll(): void {
    this.groups.fill(0);
    this.sharers.fill(NO_BIN);
    this.apply();
  }

  /** From the first call on, a tagged frame passes only if its VLAN is allowed. */
  allowVlan(id: u16, allowed: boolean): Status {
    if (id > LARGEST_VLAN) return Status.Invalid;
    const index = Math.trunc(id / BINS_PER_WORD);
    const bit = 1 << (id % BINS_PER_WORD);
    this.vlans[index] = allowed ? this.vlans[index] | bit : this.vlans[index] & ~bit;
    this.regs.writeAt(VFTA, index, this.vlans[index]);
    this.setModes(RCTL.VFE.mask, RCTL.VFE.mask);
    return Status.Ok;
  }

  setPromiscuous(unicast: boolean, multicast: boolean = unicast): StatusOrVoid {
    this.setModes(RCTL.UPE.mask | RCTL.MPE.mask, (unicast ? RCTL.UPE.mask : 0) | (multicast ? RCTL.MPE.mask : 0));
    return Status.Ok;
  }

  apply(): void {
    for (let entry = 1; entry < RAL.count; entry++) this.writeEntry(entry);
    for (let index = 0; index < MTA.count; index++) {
      this.regs.writeAt(MTA, index, this.groups[index]);
      this.regs.writeAt(VFTA, index, this.vlans[index]);
    }
    this.setModes(0, 0);
  }

  private isOpen(bin: i32): boolean {
    return ((this.groups[Math.trunc(bin / BINS_PER_WORD)] >>> (bin % BINS_PER_WORD)) & 1) !== 0;
  }

  private toggle(bin: i32): Status {
    const index = Math.trunc(bin / BINS_PER_WORD);
    this.groups[index] ^= 1 << (bin % BINS_PER_WORD);
    this.regs.writeAt(MTA, index, this.groups[index]);
    return Status.Ok;
  }

  private setModes(mask: i32, modes: i32): void {
    this.modes = (this.modes & ~mask) | modes;
    const control = this.regs.read(RCTL);
    const wanted = ((control & ~mask) | this.modes) >>> 0;
    // QEMU stops receiving for a second after each write.
    if (wanted !== control) this.regs.write(RCTL, wanted);
  }

  private entryOf(address: Uint8Array): i32 {
    const high = (getU16LE(address, 4) | RAH.AV.mask) >>> 0;
    return this.highs.findIndex((each, entry) => each === high && this.lows[entry] === getU32LE(address, 0));
  }

  /** The entry becomes valid with the second write. */
  private writeEntry(entry: i32): void {
    this.regs.writeAt(RAL, entry, this.lows[entry]);
    this.regs.writeAt(RAH, entry, this.highs[entry]);
  }
}

function binOf(group: Uint8Array): i32 {
  return getU16LE(group, 4) >> HASH_SHIFT;
}
