import { type i32, Status, type Switch, type SwitchFdb, type u16, VlanEntry } from 'tsfw/hal';
import { succeeded } from '../shell/print.ts';
import { forEachVlan } from '../shell/walks.ts';
import type { BridgeLine } from './bridge-line.ts';

/** A port's part in one VLAN. */
enum Role {
  Absent,
  Tagged,
  Untagged,
}

/** `bridge vlan`. A line that fails changes nothing. */
export class BridgeVlan {
  private readonly fdb: SwitchFdb;
  /** The VLANs that a line has changed so far, and what its port was in each. The table holds no more than these. */
  private readonly changed: Uint16Array;
  private readonly oldRoles: Uint8Array;

  constructor({ fdb, limits }: Switch) {
    this.fdb = fdb;
    this.changed = new Uint16Array(limits.vlans);
    this.oldRoles = new Uint8Array(limits.vlans);
  }

  show(): Status {
    const { fdb } = this;
    console.log('port  vlan-id');
    let status = Status.Ok;
    for (let port = 0; port < fdb.portCount && status === Status.Ok; port++) {
      status = forEachVlan(fdb, (entry) => {
        const role = roleOf(entry, port);
        const pvid = fdb.portVlan(port) === entry.vlan ? ' PVID' : '';
        if (role !== Role.Absent)
          console.log(`swp${port}  ${entry.vlan}${pvid}${role === Role.Untagged ? ' Egress Untagged' : ''}`);
      });
    }
    return status;
  }

  /** As on Linux, adding a VLAN again replaces its flags. */
  change(line: BridgeLine, adds: boolean): void {
    const { port, firstVlan, lastVlan } = line;
    const pvid = this.fdb.portVlan(port);
    const setsPvid = adds && line.isPvid;
    if (setsPvid && firstVlan !== lastVlan) console.log('error: a range of VLANs cannot be the pvid');
    else if (!this.setRoles(line, !adds ? Role.Absent : line.isUntagged ? Role.Untagged : Role.Tagged)) return;
    else if (setsPvid) succeeded(this.fdb.setPortVlan(port, firstVlan));
    else if (pvid >= firstVlan && pvid <= lastVlan) succeeded(this.fdb.clearPortVlan(port));
  }

  /** Gives the line's port this role in all of the line's VLANs, or in none. */
  private setRoles({ port, firstVlan, lastVlan }: BridgeLine, role: Role): boolean {
    const { changed, oldRoles } = this;
    let count = 0;
    for (let vlan = firstVlan; vlan <= lastVlan; vlan++) {
      const old = this.setRole(vlan, port, role);
      if (old < 0) {
        for (count--; count >= 0; count--) this.setRole(changed[count], port, oldRoles[count]);
        if (old !== Status.Unsupported) return succeeded(old);
        console.log(`error: with VLAN ${vlan}, a port would have to remove one VLAN's tags and keep another's`);
        console.log('A port with tagged VLANs may be untagged only in VLANs that are tagged on no port.');
        return false;
      }
      if (old === role) continue;
      changed[count] = vlan;
      oldRoles[count++] = old;
    }
    return true;
  }

  /** Returns the port's old `Role`, or a negative `Status`. */
  private setRole(vlan: u16, port: i32, role: Role): i32 {
    const entry = new VlanEntry();
    let status = this.fdb.getVlan(vlan, entry);
    if (status !== Status.Ok && status !== Status.NotFound) return status;
    const old = roleOf(entry, port);
    if (old === role) return old;
    const bit = 1 << port;
    const members = role === Role.Absent ? entry.members & ~bit : entry.members | bit;
    status = this.fdb.setVlan(vlan, members, role === Role.Untagged ? entry.untagged | bit : entry.untagged & ~bit);
    return status === Status.Ok ? old : status;
  }
}

function roleOf({ members, untagged }: VlanEntry, port: i32): Role {
  if (((members >>> port) & 1) === 0) return Role.Absent;
  return ((untagged >>> port) & 1) === 0 ? Role.Tagged : Role.Untagged;
}
