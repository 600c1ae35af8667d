import { type i32, Status, type u16, type u32 } from 'tsfw/hal';
import { FIDS, PORTS } from './registers.ts';

/**
 * The VLANs in use, by FID, and how to get their tagging from a chip that has no untagged set in its VLAN table.
 * It touches no hardware, so a build can check a configuration with it.
 *
 * The chip adds a tag by source and destination port, which is exact, since an untagged frame's VLAN is its source
 * port's. But a port removes every tag or none. So a port with tagged VLANs removes none, and its untagged VLANs must
 * be ones whose frames arrive without a tag: those with no tagged member.
 */
export class VlanPlan {
  /** A slot is free while it has neither members nor static entries. */
  readonly vlans = new Uint16Array(FIDS);
  readonly members = new Uint8Array(FIDS);
  readonly untagged = new Uint8Array(FIDS);
  readonly staticEntries = new Uint8Array(FIDS);
  /** 0 for a port that drops untagged frames. */
  readonly portVlans = new Uint16Array(PORTS);

  clear(): void {
    this.members.fill(0);
    this.untagged.fill(0);
    this.staticEntries.fill(0);
  }

  isUsed(fid: i32): boolean {
    return this.members[fid] !== 0 || this.staticEntries[fid] !== 0;
  }

  /** The VLAN's FID, or `NotFound`. */
  find(vlan: u16): i32 {
    for (let fid = 0; fid < FIDS; fid++) if (this.vlans[fid] === vlan && this.isUsed(fid)) return fid;
    return Status.NotFound;
  }

  /** The VLAN's FID, or a free one that it may take, or `Full`. */
  claim(vlan: u16): i32 {
    const known = this.find(vlan);
    if (known >= 0) return known;
    for (let fid = 0; fid < FIDS; fid++) {
      if (this.isUsed(fid)) continue;
      this.vlans[fid] = vlan;
      return fid;
    }
    return Status.Full;
  }

  /** Changes a VLAN, unless the chip could not tag the result rightly: `Unsupported`. */
  set(fid: i32, members: u32, untagged: u32): Status {
    const oldMembers = this.members[fid];
    const oldUntagged = this.untagged[fid];
    this.members[fid] = members;
    this.untagged[fid] = untagged;
    if (this.isPossible()) return Status.Ok;
    this.members[fid] = oldMembers;
    this.untagged[fid] = oldUntagged;
    return Status.Unsupported;
  }

  /** The ports that are tagged members of some VLAN, and so must not remove tags. */
  taggingPorts(): u32 {
    let ports = 0;
    for (let fid = 0; fid < FIDS; fid++) ports |= this.taggedMembers(fid);
    return ports;
  }

  /** The ports that must add a tag to what arrives untagged at `port`. */
  tagsFrom(port: i32): u32 {
    const fid = this.find(this.portVlans[port]);
    return fid < 0 ? 0 : this.taggedMembers(fid);
  }

  private taggedMembers(fid: i32): u32 {
    return this.members[fid] & ~this.untagged[fid];
  }

  private isPossible(): boolean {
    const tagging = this.taggingPorts();
    for (let fid = 0; fid < FIDS; fid++) {
      if (this.taggedMembers(fid) !== 0 && (this.untagged[fid] & tagging) !== 0) return false;
    }
    return true;
  }
}
