import { type i32, LinkMode, Status, type Switch, type SwitchFdb, type SwitchPort } from 'tsfw/hal';
import { LinkMonitor } from '../net/link.ts';
import type { LinkLocal } from './link-local.ts';

/** What must follow a port's PHY: the port itself, or something that stands before it. */
export type LinkFollower = Pick<SwitchPort, 'abilities' | 'setLink'>;

/** One network port at work. */
export class Port implements LinkFollower {
  readonly number: i32;
  readonly hardware: SwitchPort;
  readonly abilities: i32;
  readonly link: LinkMonitor;
  private readonly fdb: SwitchFdb;
  private readonly follower: LinkFollower;
  private readonly linkLocal: LinkLocal | null;

  constructor(chip: Switch, number: i32, linkLocal: LinkLocal | null, follower: LinkFollower = chip.ports[number]) {
    this.number = number;
    this.hardware = chip.ports[number];
    this.abilities = follower.abilities;
    this.link = new LinkMonitor({ mac: this, phy: this.hardware.phy }, number);
    this.fdb = chip.fdb;
    this.follower = follower;
    this.linkLocal = linkLocal;
  }

  setLink(mode: LinkMode): Status {
    const status = this.follower.setLink(mode);
    this.linkLocal?.onLink(this.number, mode);
    // Whoever was behind the old link may turn up anywhere.
    return status === Status.Ok ? this.fdb.flush((1 << this.number) >>> 0) : status;
  }
}

/** The `LinkMode`s of 10, 100 or 1000 Mbit/s, and all that are slower. */
export function modesUpTo(megabits: i32): i32 {
  const fastest = megabits >= 1000 ? LinkMode.Full1000 : megabits >= 100 ? LinkMode.Full100 : LinkMode.Full10;
  return 2 * fastest - 1;
}
