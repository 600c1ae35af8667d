import {
  ADDRESS_BYTES,
  copyBytes,
  FdbEntry,
  getU16BE,
  getU32BE,
  type i32,
  Status,
  type SwitchFdb,
  setU16BE,
  setU32BE,
  type u32,
  VlanEntry,
} from 'tsfw/hal';
import { isHostAddress, isStationAddress } from './addresses.ts';
import type { Tables } from './tables.ts';

/** The version of the layout below, which docs/switch.md describes, and of the one that `SavedProtocols` extends it to. */
export const SETTINGS_VERSION = 1;
export const PROTOCOLS_VERSION = 2;
/** The layout has a PVID for each of this many ports. */
export const MAX_SAVED_PORTS = 5;
/** Each count is one byte. */
const MAX_ROWS = 0xff;

/** Big-endian. The VLANs follow, and then the static entries. */
enum Offset {
  MacAddress = 0,
  Address = 6,
  Netmask = 10,
  PortVlans = 14,
  VlanCount = 24,
  StaticCount = 25,
  Vlans = 26,
}

enum VlanRow {
  Vlan = 0,
  Members = 2,
  Untagged = 3,
  Bytes = 4,
}

enum StaticRow {
  Address = 0,
  Vlan = 6,
  Ports = 8,
  Bytes = 9,
}

export interface Addresses {
  readonly macAddress: Uint8Array;
  address: u32;
  netmask: u32;
}

/** All that a switch remembers, as the bytes that are saved. */
export class Settings {
  readonly bytes: Uint8Array;
  private readonly vlan = new VlanEntry();
  private readonly entry = new FdbEntry();

  constructor(capacity: i32) {
    this.bytes = new Uint8Array(capacity);
  }

  get length(): i32 {
    return this.staticAt(this.bytes[Offset.StaticCount]);
  }

  /** Whether bytes from outside are `length` long by their own counts, and have addresses that a host can use. */
  isSound(length: i32): boolean {
    const { bytes } = this;
    const isUsable = isHostAddress(getU32BE(bytes, Offset.Address), getU32BE(bytes, Offset.Netmask));
    return length === this.length && isUsable && isStationAddress(bytes);
  }

  /** Takes down what is in force, but for the entries that belong to the build. `Full` if that is too much. */
  capture({ macAddress, address, netmask }: Addresses, fdb: SwitchFdb, tables: Tables): Status {
    const { bytes } = this;
    bytes.fill(0);
    copyBytes(bytes, Offset.MacAddress, macAddress, 0, ADDRESS_BYTES);
    setU32BE(bytes, Offset.Address, address);
    setU32BE(bytes, Offset.Netmask, netmask);
    for (let port = 0; port < fdb.portCount; port++) setU16BE(bytes, Offset.PortVlans + 2 * port, fdb.portVlan(port));
    const status = this.captureVlans(fdb);
    return status === Status.Ok ? this.captureEntries(fdb, tables) : status;
  }

  applyAddresses(to: Addresses): void {
    copyBytes(to.macAddress, 0, this.bytes, Offset.MacAddress, ADDRESS_BYTES);
    to.address = getU32BE(this.bytes, Offset.Address);
    to.netmask = getU32BE(this.bytes, Offset.Netmask);
  }

  /** Replaces all that is in the tables, but for the entries that belong to the build. */
  applyTables(fdb: SwitchFdb, tables: Tables): Status {
    const { bytes, entry } = this;
    let status = tables.loadRules();
    for (let port = 0; port < fdb.portCount && status === Status.Ok; port++) {
      const vlan = getU16BE(bytes, Offset.PortVlans + 2 * port);
      status = vlan === 0 ? fdb.clearPortVlan(port) : fdb.setPortVlan(port, vlan);
    }
    for (let at: i32 = Offset.Vlans; at < this.staticAt(0) && status === Status.Ok; at += VlanRow.Bytes) {
      status = fdb.setVlan(
        getU16BE(bytes, at + VlanRow.Vlan),
        bytes[at + VlanRow.Members],
        bytes[at + VlanRow.Untagged],
      );
    }
    for (let at = this.staticAt(0); at < this.length && status === Status.Ok; at += StaticRow.Bytes) {
      copyBytes(entry.address, 0, bytes, at + StaticRow.Address, ADDRESS_BYTES);
      status = fdb.add(entry.address, getU16BE(bytes, at + StaticRow.Vlan), bytes[at + StaticRow.Ports]);
    }
    return status;
  }

  private captureVlans(fdb: SwitchFdb): Status {
    const { bytes, vlan } = this;
    let status = fdb.nextVlan(0, vlan);
    for (; status === Status.Ok; status = fdb.nextVlan(vlan.vlan, vlan)) {
      const at = this.append(Offset.VlanCount, VlanRow.Bytes);
      if (at < 0) return at;
      setU16BE(bytes, at + VlanRow.Vlan, vlan.vlan);
      bytes[at + VlanRow.Members] = vlan.members;
      bytes[at + VlanRow.Untagged] = vlan.untagged;
    }
    return status === Status.NotFound ? Status.Ok : status;
  }

  private captureEntries(fdb: SwitchFdb, tables: Tables): Status {
    const { bytes, entry } = this;
    let cursor = fdb.next(0, entry);
    for (; cursor >= 0; cursor = fdb.next(cursor, entry)) {
      if (!entry.isStatic || tables.isBuiltIn(entry)) continue;
      const at = this.append(Offset.StaticCount, StaticRow.Bytes);
      if (at < 0) return at;
      copyBytes(bytes, at + StaticRow.Address, entry.address, 0, ADDRESS_BYTES);
      setU16BE(bytes, at + StaticRow.Vlan, entry.vlan);
      bytes[at + StaticRow.Ports] = entry.ports;
    }
    return cursor === Status.NotFound ? Status.Ok : cursor;
  }

  /** Counts one more row, and returns where it goes, or `Full`. */
  private append(count: Offset, rowBytes: i32): i32 {
    const at = this.length;
    if (this.bytes[count] === MAX_ROWS || at + rowBytes > this.bytes.length) return Status.Full;
    this.bytes[count] += 1;
    return at;
  }

  private staticAt(index: i32): i32 {
    return Offset.Vlans + this.bytes[Offset.VlanCount] * VlanRow.Bytes + index * StaticRow.Bytes;
  }
}
