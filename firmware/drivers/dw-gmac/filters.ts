// The GMAC's address and VLAN filters ("Frame Filtering"). Settings are kept here too, as a reset erases the core's.

import {
  ADDRESS_BYTES,
  crc32,
  type Field,
  getU16LE,
  getU32LE,
  type i32,
  MAX_VLAN,
  type MacFeature,
  type MulticastFilter,
  type RegisterBlock,
  Status,
  type u16,
  type u32,
} from 'tsfw/hal';
import type { StatusOrVoid } from '../mac-driver.ts';
import { BINS_PER_WORD, hashWord, reversed } from '../multicast-hash.ts';
import type { DwGmac } from './driver.ts';
import * as R from './registers.ts';

const FILTER = R.FRAME_FILTER;
const CRC_POLYNOMIAL = 0xedb88320;
const VLAN_BITS = 12;
const VLAN_HASH_BITS = 4;
const DEFAULT_BINS = 256;
/** These belong to the layer 3 and 4 filters. */
const IP_BITS = FILTER.IPFE.mask | FILTER.DNTU.mask;

/** A bin is the top bits of a finished Ethernet CRC, after reversing it. This one is over a VLAN's twelve bits. */
function binOfVlan(id: u16): i32 {
  let crc = -1 ^ id;
  for (let bit = 0; bit < VLAN_BITS; bit++) crc = (crc >>> 1) ^ ((crc & 1) !== 0 ? CRC_POLYNOMIAL : 0);
  return reversed(~crc, VLAN_HASH_BITS);
}

export class DwGmacFilters implements MulticastFilter, MacFeature {
  private readonly regs: RegisterBlock;
  private readonly hashBits: i32;
  /** These are by entry. Entry 0 is the station's own address, which the MAC's driver sets. */
  private readonly highs: Uint32Array;
  private readonly lows: Uint32Array;
  /** By bin: how many addresses were added to it. */
  private readonly users: Uint16Array;
  private mode: u32 = FILTER.HPF.mask;
  private vlanTag: u32 = 0;
  private vlanHash: u32 = 0;

  /** `entries` is how many exact addresses the core was built with, up to 128, or fewer to save memory. */
  constructor(mac: DwGmac, entries: i32 = R.LOW_ADDRESSES) {
    if (!(entries >= 1 && entries <= R.ADDRESSES))
      throw new RangeError(`A GMAC has 1 to 128 addresses, not ${entries}.`);
    const bins = mac.part.hashBins ?? DEFAULT_BINS;
    this.regs = mac.regs;
    this.hashBits = Math.log2(bins);
    this.highs = new Uint32Array(entries);
    this.lows = new Uint32Array(entries);
    this.users = new Uint16Array(bins);
    mac.addFeature(this);
  }

  configure(): Status {
    for (let entry = 1; entry < this.highs.length; entry++) this.writeEntry(entry);
    this.writeTables();
    return Status.Ok;
  }

  join(group: Uint8Array): Status {
    this.addToHash(group);
    return Status.Ok;
  }

  leave(group: Uint8Array): Status {
    const bin = this.binOfAddress(group);
    if (this.users[bin] === 0) return Status.NotFound;
    this.users[bin]--;
    this.writeTables();
    return Status.Ok;
  }

  /** Lets in frames to exactly this address. Bit n of `ignoredBytes` makes byte n match anything. */
  addAddress(address: Uint8Array, ignoredBytes: u32 = 0): Status {
    return this.add(address, ignoredBytes, 0);
  }

  /** Once there is one of these, frames from any other source are dropped. */
  addSource(address: Uint8Array, ignoredBytes: u32 = 0): Status {
    return this.add(address, ignoredBytes, R.ADDR_HIGH.SA.mask);
  }

  /** Undoes `addAddress` and `addSource`. */
  remove(address: Uint8Array): Status {
    let status = Status.NotFound;
    for (let entry = 1; entry < this.highs.length; entry++) {
      if (this.highs[entry] === 0 || !this.holds(entry, address)) continue;
      this.highs[entry] = 0;
      this.writeEntry(entry);
      status = Status.Ok;
    }
    this.writeTables();
    return status;
  }

  /** Lets in frames to this address, and to the others that share its bin. It takes no entry. */
  addToHash(address: Uint8Array): void {
    this.users[this.binOfAddress(address)]++;
    this.turn((address[0] & 1) !== 0 ? FILTER.HMC : FILTER.HUC, true);
  }

  clearHash(): void {
    this.users.fill(0);
    this.writeTables();
  }

  /** Once there is one, tagged frames of other VLANs are dropped. The first is exact; the rest share 16 bins. */
  addVlan(id: u16): Status {
    if (id < 1 || id > MAX_VLAN) return Status.Invalid;
    if (this.vlanTag === 0) this.vlanTag = R.VLAN_TAG.ETV.mask | R.VLAN_TAG.VTHM.mask | R.VLAN_TAG.VL.of(id);
    else if (id !== R.VLAN_TAG.VL.get(this.vlanTag)) this.vlanHash |= 1 << binOfVlan(id);
    this.turn(FILTER.VTFE, true);
    return Status.Ok;
  }

  clearVlans(): void {
    this.vlanTag = 0;
    this.vlanHash = 0;
    this.turn(FILTER.VTFE, false);
  }

  /** Switches the address filters off. The VLAN and IP filters stay. */
  setPromiscuous(on: boolean): StatusOrVoid {
    this.turn(FILTER.PR, on);
    return Status.Ok;
  }

  setAllMulticast(on: boolean): void {
    this.turn(FILTER.PM, on);
  }

  setBroadcast(on: boolean): void {
    this.turn(FILTER.DBF, !on);
  }

  /** Makes the sources from `addSource` the ones that are dropped. */
  setSourcesBlocked(on: boolean): void {
    this.turn(FILTER.SAIF, on);
  }

  private add(address: Uint8Array, ignoredBytes: u32, role: u32): Status {
    if (address.length < ADDRESS_BYTES || ignoredBytes >> ADDRESS_BYTES !== 0) return Status.Invalid;
    const high = (R.ADDR_HIGH.AE.mask | role | R.ADDR_HIGH.MBC.of(ignoredBytes) | getU16LE(address, 4)) >>> 0;
    const isPlain = role === 0 && ignoredBytes === 0;
    let free = 0;
    // The search goes from the top, which keeps the few entries that can mask or match a source for those that need it.
    for (let entry = this.highs.length - 1; entry > 0; entry--) {
      if (this.highs[entry] === high && this.holds(entry, address)) return Status.Ok;
      if (free === 0 && this.highs[entry] === 0 && (isPlain || entry < R.MASKABLE_ADDRESSES)) free = entry;
    }
    if (free === 0) return Status.Full;
    this.highs[free] = high;
    this.lows[free] = getU32LE(address, 0);
    this.writeEntry(free);
    this.writeTables();
    return Status.Ok;
  }

  private binOfAddress(address: Uint8Array): i32 {
    return reversed(crc32(address, ADDRESS_BYTES) | 0, this.hashBits);
  }

  private holds(entry: i32, address: Uint8Array): boolean {
    const high = R.ADDR_HIGH.BYTES.get(this.highs[entry]);
    return this.lows[entry] === getU32LE(address, 0) && high === getU16LE(address, 4);
  }

  private turn(field: Field, on: boolean): void {
    this.mode = (on ? this.mode | field.mask : this.mode & ~field.mask) >>> 0;
    this.writeTables();
  }

  /** Writing the low word latches both. */
  private writeEntry(entry: i32): void {
    if (entry < R.LOW_ADDRESSES) {
      this.regs.writeAt(R.ADDR_HIGH, entry, this.highs[entry]);
      this.regs.writeAt(R.ADDR_LOW, entry, this.lows[entry]);
    } else {
      this.regs.writeAt(R.ADDR16_HIGH, entry - R.LOW_ADDRESSES, this.highs[entry]);
      this.regs.writeAt(R.ADDR16_LOW, entry - R.LOW_ADDRESSES, this.lows[entry]);
    }
  }

  private writeTables(): void {
    const { regs, users } = this;
    if (users.length === R.HASH.count * BINS_PER_WORD) {
      for (let word = 0; word < R.HASH.count; word++) regs.writeAt(R.HASH, word, hashWord(users, word));
    } else {
      regs.write(R.HASH_LOW, hashWord(users, 0));
      regs.write(R.HASH_HIGH, hashWord(users, 1));
    }
    regs.write(R.VLAN_TAG, this.vlanTag);
    regs.write(R.VLAN_HASH, this.vlanHash);
    const sources = this.highs.some((high) => R.ADDR_HIGH.SA.isSet(high)) ? FILTER.SAF.mask : 0;
    regs.write(FILTER, (regs.read(FILTER) & IP_BITS) | this.mode | sources);
  }
}
