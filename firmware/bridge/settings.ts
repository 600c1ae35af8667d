import {
  ADDRESS_BYTES,
  copyBytes,
  FdbEntry,
  getU16BE,
  getU32BE,
  type i32,
  Status,
  setU16BE,
  setU32BE,
  type u16,
  type u32,
  VlanEntry,
} from 'tsfw/hal';
import type { Ksz8795Fdb } from '../drivers/ksz8795/fdb.ts';
import { PORTS } from '../drivers/ksz8795/registers.ts';
import { isHostAddress, isStationAddress } from './addresses.ts';

/** Of the layout below, which docs/managed-switch.md describes. */
export const SETTINGS_VERSION = 1;

const DEFAULT_VLAN = 1;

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

/** All that a managed switch remembers, as the bytes that are saved. */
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

  /** Starts anew. Then come `setPortVlan` for each port, every `addVlan`, and every `addStatic`, in that order. */
  begin({ macAddress, address, netmask }: Addresses): void {
    this.bytes.fill(0);
    copyBytes(this.bytes, Offset.MacAddress, macAddress, 0, ADDRESS_BYTES);
    setU32BE(this.bytes, Offset.Address, address);
    setU32BE(this.bytes, Offset.Netmask, netmask);
  }

  setPortVlan(port: i32, vlan: u16): void {
    setU16BE(this.bytes, Offset.PortVlans + 2 * port, vlan);
  }

  addVlan(vlan: u16, members: u32, untagged: u32): void {
    const at = this.length;
    setU16BE(this.bytes, at + VlanRow.Vlan, vlan);
    this.bytes[at + VlanRow.Members] = members;
    this.bytes[at + VlanRow.Untagged] = untagged;
    this.bytes[Offset.VlanCount] += 1;
  }

  addStatic(address: Uint8Array, vlan: u16, ports: u32): void {
    const at = this.length;
    copyBytes(this.bytes, at + StaticRow.Address, address, 0, ADDRESS_BYTES);
    setU16BE(this.bytes, at + StaticRow.Vlan, vlan);
    this.bytes[at + StaticRow.Ports] = ports;
    this.bytes[Offset.StaticCount] += 1;
  }

  /** Takes down what is in force. */
  capture(addresses: Addresses, fdb: Ksz8795Fdb): Status {
    const { vlan, entry } = this;
    this.begin(addresses);
    for (let port = 0; port < PORTS; port++) this.setPortVlan(port, fdb.portVlan(port));
    for (let after: u16 = 0; fdb.nextVlan(after, vlan) === Status.Ok; after = vlan.vlan) {
      this.addVlan(vlan.vlan, vlan.members, vlan.untagged);
    }
    let cursor = fdb.next(0, entry);
    for (; cursor >= 0 && entry.isStatic; cursor = fdb.next(cursor, entry)) {
      this.addStatic(entry.address, entry.vlan, entry.ports);
    }
    return cursor >= 0 || cursor === Status.NotFound ? Status.Ok : cursor;
  }

  applyAddresses(to: Addresses): void {
    copyBytes(to.macAddress, 0, this.bytes, Offset.MacAddress, ADDRESS_BYTES);
    to.address = getU32BE(this.bytes, Offset.Address);
    to.netmask = getU32BE(this.bytes, Offset.Netmask);
  }

  /** Replaces all that is in the tables. */
  applyTables(fdb: Ksz8795Fdb): Status {
    const { bytes, entry } = this;
    let status = fdb.start();
    // From no VLANs at all, every step towards a set that the chip can tag is one that it can tag too.
    if (status === Status.Ok) status = fdb.setVlan(DEFAULT_VLAN, 0, 0);
    for (let port = 0; port < PORTS && status === Status.Ok; port++) {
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

  private staticAt(index: i32): i32 {
    return Offset.Vlans + this.bytes[Offset.VlanCount] * VlanRow.Bytes + index * StaticRow.Bytes;
  }
}
