import {
  ADDRESS_BYTES,
  copyBytes,
  getU16BE,
  getU32BE,
  type i32,
  Status,
  type SwitchFdb,
  setU16BE,
  setU32BE,
  type u32,
} from 'tsfw/hal';
import { forEachEntry, forEachVlan } from '../shell/walks.ts';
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
    let fits = true;
    /** Counts one more row, and stores it if there is room. */
    const append = (count: Offset, row: Uint8Array): void => {
      const at = this.length;
      fits &&= bytes[count] < MAX_ROWS && at + row.length <= bytes.length;
      if (!fits) return;
      bytes[count] += 1;
      bytes.set(row, at);
    };
    let status = forEachVlan(fdb, ({ vlan, members, untagged }) => {
      const row = new Uint8Array(VlanRow.Bytes);
      setU16BE(row, VlanRow.Vlan, vlan);
      row.set([members, untagged], VlanRow.Members);
      append(Offset.VlanCount, row);
    });
    if (status !== Status.Ok) return status;
    status = forEachEntry(fdb, (entry) => {
      const row = new Uint8Array(StaticRow.Bytes);
      row.set(entry.address, StaticRow.Address);
      setU16BE(row, StaticRow.Vlan, entry.vlan);
      row[StaticRow.Ports] = entry.ports;
      if (entry.isStatic && !tables.isBuiltIn(entry)) append(Offset.StaticCount, row);
    });
    return fits ? status : Status.Full;
  }

  applyAddresses(to: Addresses): void {
    copyBytes(to.macAddress, 0, this.bytes, Offset.MacAddress, ADDRESS_BYTES);
    to.address = getU32BE(this.bytes, Offset.Address);
    to.netmask = getU32BE(this.bytes, Offset.Netmask);
  }

  /** Replaces all that is in the tables, but for the entries that belong to the build. */
  applyTables(fdb: SwitchFdb, tables: Tables): Status {
    const { bytes } = this;
    let status = tables.reset((port) => getU16BE(bytes, Offset.PortVlans + 2 * port));
    for (let at: i32 = Offset.Vlans; at < this.staticAt(0) && status === Status.Ok; at += VlanRow.Bytes) {
      const row = bytes.subarray(at);
      status = fdb.setVlan(getU16BE(row, VlanRow.Vlan), row[VlanRow.Members], row[VlanRow.Untagged]);
    }
    for (let at = this.staticAt(0); at < this.length && status === Status.Ok; at += StaticRow.Bytes) {
      const row = bytes.subarray(at);
      status = fdb.add(
        row.subarray(StaticRow.Address, StaticRow.Vlan),
        getU16BE(row, StaticRow.Vlan),
        row[StaticRow.Ports],
      );
    }
    return status;
  }

  private staticAt(index: i32): i32 {
    return Offset.Vlans + this.bytes[Offset.VlanCount] * VlanRow.Bytes + index * StaticRow.Bytes;
  }
}
