import { FdbEntry, type i32, Status, type Switch, type SwitchFdb, type u16, type u32, VlanEntry } from 'tsfw/hal';
import { print, printAddress, printNumber, succeeded } from '../shell/print.ts';
import type { BridgeLine } from './bridge-line.ts';

export enum Verb {
  /** Refuses an individual address that is on another port. */
  Add,
  Append,
  Replace,
  Delete,
}

/** `bridge fdb`. Without a VLAN, a line is for every VLAN of its port. A line that fails changes nothing. */
export class BridgeFdb {
  private readonly fdb: SwitchFdb;
  private readonly capacity: i32;
  private readonly entry = new FdbEntry();
  private readonly vlanEntry = new VlanEntry();

  constructor({ fdb, limits }: Switch) {
    this.fdb = fdb;
    this.capacity = limits.staticEntries;
  }

  show(): void {
    const { fdb, entry } = this;
    let cursor = fdb.next(0, entry);
    for (; cursor >= 0; cursor = fdb.next(cursor, entry)) {
      for (let port = 0; port < fdb.portCount; port++) if (((entry.ports >>> port) & 1) !== 0) this.printEntry(port);
    }
    if (cursor !== Status.NotFound) succeeded(cursor);
  }

  change(verb: Verb, line: BridgeLine): void {
    if (!this.check(verb, line)) return;
    const { address } = line;
    const bit = 1 << line.port;
    for (let vlan = this.nextVlan(0, line); vlan !== 0; vlan = this.nextVlan(vlan, line)) {
      const before = this.staticPorts(address, vlan);
      if (verb === Verb.Delete && (Math.max(before, 0) & bit) === 0) continue;
      const others = verb === Verb.Replace ? 0 : Math.max(before, 0) & ~bit;
      const ports: u32 = verb === Verb.Delete ? others : others | bit;
      if (!succeeded(ports === 0 ? this.fdb.remove(address, vlan) : this.fdb.add(address, vlan, ports))) return;
    }
  }

  /** Finds out, before anything changes, whether all of it can. */
  private check(verb: Verb, line: BridgeLine): boolean {
    const { address } = line;
    const bit = 1 << line.port;
    let added = 0;
    let isOnPort = false;
    if (this.nextVlan(0, line) === 0) return refuse('that port is in no VLAN');
    for (let vlan = this.nextVlan(0, line); vlan !== 0; vlan = this.nextVlan(vlan, line)) {
      const ports = this.staticPorts(address, vlan);
      if (ports < 0) added++;
      else if (verb === Verb.Add && (ports & ~bit) !== 0 && (address[0] & 1) === 0) {
        return refuse('that address is on another port; to move it, write "replace"');
      } else if ((ports & bit) !== 0) isOnPort = true;
    }
    if (verb === Verb.Delete) return isOnPort || succeeded(Status.NotFound);
    return this.countStatic() + added <= this.capacity || succeeded(Status.Full);
  }

  /** The line's next VLAN, or 0. */
  private nextVlan(after: u16, { port, firstVlan }: BridgeLine): u16 {
    const { vlanEntry } = this;
    if (firstVlan !== 0) return after === 0 ? firstVlan : 0;
    for (let vlan = after; this.fdb.nextVlan(vlan, vlanEntry) === Status.Ok; vlan = vlanEntry.vlan) {
      if (((vlanEntry.members >>> port) & 1) !== 0) return vlanEntry.vlan;
    }
    return 0;
  }

  /** The ports of the static entry of just that VLAN, or -1. */
  private staticPorts(address: Uint8Array, vlan: u16): i32 {
    const { entry } = this;
    const isFound = this.fdb.lookup(address, vlan, entry) === Status.Ok;
    return isFound && entry.isStatic && entry.vlan === vlan ? entry.ports : -1;
  }

  private countStatic(): i32 {
    const { fdb, entry } = this;
    let count = 0;
    for (let cursor = fdb.next(0, entry); cursor >= 0 && entry.isStatic; cursor = fdb.next(cursor, entry)) count++;
    return count;
  }

  private printEntry(port: i32): void {
    const { entry } = this;
    printAddress(entry.address);
    print(' dev swp');
    printNumber(port);
    if (entry.vlan !== 0) {
      print(' vlan ');
      printNumber(entry.vlan);
    }
    print(entry.isStatic ? ' static\n' : '\n');
  }
}

function refuse(reason: string): boolean {
  console.log(`error: ${reason}`);
  return false;
}
