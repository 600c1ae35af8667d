import { type i32, Status, type Switch, type SwitchFdb, type u16, VlanEntry } from 'tsfw/hal';
import { print, printNumber, succeeded } from '../shell/print.ts';
import type { BridgeLine } from './bridge-line.ts';

/** `bridge vlan`. A line that fails changes nothing. */
export class BridgeVlan {
  private readonly fdb: SwitchFdb;
  private readonly entry = new VlanEntry();
  /** What each VLAN of a range was before. The table is full before a range outgrows these. */
  private readonly oldMembers: Uint32Array;
  private readonly oldUntagged: Uint32Array;

  constructor({ fdb, limits }: Switch) {
    this.fdb = fdb;
    this.oldMembers = new Uint32Array(limits.vlans + 1);
    this.oldUntagged = new Uint32Array(limits.vlans + 1);
  }

  show(): void {
    const { fdb, entry } = this;
    console.log('port  vlan-id');
    for (let port = 0; port < fdb.portCount; port++) {
      for (let after: u16 = 0; fdb.nextVlan(after, entry) === Status.Ok; after = entry.vlan) {
        if (((entry.members >>> port) & 1) === 0) continue;
        print('swp');
        printNumber(port);
        print('  ');
        printNumber(entry.vlan);
        if (fdb.portVlan(port) === entry.vlan) print(' PVID');
        print(((entry.untagged >>> port) & 1) === 0 ? '\n' : ' Egress Untagged\n');
      }
    }
  }

  /** As on Linux, adding a VLAN again replaces its flags. */
  add(line: BridgeLine): void {
    const { fdb, entry } = this;
    const { port, firstVlan, lastVlan, isPvid, isUntagged } = line;
    if (isPvid && firstVlan !== lastVlan) {
      console.log('error: a range of VLANs cannot be the pvid');
      return;
    }
    const bit = 1 << port;
    for (let vlan = firstVlan; vlan <= lastVlan; vlan++) {
      this.load(vlan);
      this.oldMembers[vlan - firstVlan] = entry.members;
      this.oldUntagged[vlan - firstVlan] = entry.untagged;
      const status = fdb.setVlan(vlan, entry.members | bit, isUntagged ? entry.untagged | bit : entry.untagged & ~bit);
      if (status === Status.Ok) continue;
      for (let done = vlan - firstVlan - 1; done >= 0; done--) {
        fdb.setVlan(firstVlan + done, this.oldMembers[done], this.oldUntagged[done]);
      }
      explain(status, vlan);
      return;
    }
    if (isPvid) succeeded(fdb.setPortVlan(port, firstVlan));
    else this.dropPvid(line);
  }

  remove(line: BridgeLine): void {
    const { entry } = this;
    const others = ~(1 << line.port);
    for (let vlan = line.firstVlan; vlan <= line.lastVlan; vlan++) {
      this.load(vlan);
      if ((entry.members & ~others) === 0) continue;
      if (!succeeded(this.fdb.setVlan(vlan, entry.members & others, entry.untagged & others))) return;
    }
    this.dropPvid(line);
  }

  private load(vlan: u16): void {
    this.entry.members = 0;
    this.entry.untagged = 0;
    this.fdb.getVlan(vlan, this.entry);
  }

  private dropPvid({ port, firstVlan, lastVlan }: BridgeLine): void {
    const pvid = this.fdb.portVlan(port);
    if (pvid >= firstVlan && pvid <= lastVlan) succeeded(this.fdb.clearPortVlan(port));
  }
}

function explain(status: Status, vlan: i32): void {
  if (status !== Status.Unsupported) succeeded(status);
  else {
    console.log(`error: with VLAN ${vlan}, a port would have to remove one VLAN's tags and keep another's`);
    console.log('A port with tagged VLANs may be untagged only in VLANs that are tagged on no port.');
  }
}
