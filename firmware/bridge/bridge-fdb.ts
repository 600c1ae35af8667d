import { FdbEntry, type i32, Status, type Switch, type SwitchFdb, type u16, type u32, VlanEntry } from 'tsfw/hal';
import { printAddress, succeeded } from '../shell/print.ts';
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
    for (let vlan = this.nextVlan(0, line); succeeded(vlan) && vlan > 0; vlan = this.nextVlan(vlan, line)) {
      const found = this.staticPorts(address, vlan);
      const before = found === Status.NotFound ? 0 : found;
      if (!succeeded(before)) return;
      if (verb === Verb.Delete && (before & bit) === 0) continue;
      const others = verb === Verb.Replace ? 0 : before & ~bit;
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
    let vlan = this.nextVlan(0, line);
    if (vlan === 0) return refuse('that port is in no VLAN');
    for (; vlan > 0; vlan = this.nextVlan(vlan, line)) {
      const ports = this.staticPorts(address, vlan);
      if (ports === Status.NotFound) added++;
      else if (!succeeded(ports)) return false;
      else if (verb === Verb.Add && (ports & ~bit) !== 0 && (address[0] & 1) === 0) {
        return refuse('that address is on another port; to move it, write "replace"');
      } else if ((ports & bit) !== 0) isOnPort = true;
    }
    if (!succeeded(vlan)) return false;
    return verb === Verb.Delete ? isOnPort || succeeded(Status.NotFound) : succeeded(this.checkRoom(added));
  }

  /** The line's next VLAN, 0 after its last, or a negative `Status`. */
  private nextVlan(after: u16, { port, firstVlan }: BridgeLine): i32 {
    const { fdb, vlanEntry } = this;
    if (firstVlan !== 0) return after === 0 ? firstVlan : 0;
    let status = fdb.nextVlan(after, vlanEntry);
    for (; status === Status.Ok; status = fdb.nextVlan(vlanEntry.vlan, vlanEntry)) {
      if (((vlanEntry.members >>> port) & 1) !== 0) return vlanEntry.vlan;
    }
    return status === Status.NotFound ? 0 : status;
  }

  /** The ports of the static entry of just that VLAN, or a negative `Status`. */
  private staticPorts(address: Uint8Array, vlan: u16): i32 {
    const { entry } = this;
    const status = this.fdb.lookup(address, vlan, entry);
    if (status !== Status.Ok) return status;
    return entry.isStatic && entry.vlan === vlan ? entry.ports : Status.NotFound;
  }

  private checkRoom(added: i32): Status {
    const { fdb, entry } = this;
    let count = added;
    let cursor = fdb.next(0, entry);
    for (; cursor >= 0; cursor = fdb.next(cursor, entry)) if (entry.isStatic) count++;
    if (cursor !== Status.NotFound) return cursor;
    return count > this.capacity ? Status.Full : Status.Ok;
  }

  private printEntry(port: i32): void {
    const { entry } = this;
    printAddress(entry.address);
    const kind = entry.isStatic ? ' static' : '';
    if (entry.vlan === 0) console.log(` dev swp${port}${kind}`);
    else console.log(` dev swp${port} vlan ${entry.vlan}${kind}`);
  }
}

function refuse(reason: string): boolean {
  console.log(`error: ${reason}`);
  return false;
}
