import { type i32, LinkMode, Status, type Switch, type SwitchFdb, type SwitchPort, Timer } from 'tsfw/hal';
import { printLink } from '../net/link.ts';

const POLL_US = 100_000;

/** What must follow a port's PHY: the port itself, or something that stands before it. */
export type LinkFollower = Pick<SwitchPort, 'abilities' | 'setLink'>;

/** One network port at work. It follows its link, and reports each change on the console. */
export class Port {
  readonly number: i32;
  readonly hardware: SwitchPort;
  mode: LinkMode = LinkMode.Down;
  private readonly fdb: SwitchFdb;
  private readonly follower: LinkFollower;
  private readonly timer: Timer | null;

  constructor(chip: Switch, number: i32, follower: LinkFollower = chip.ports[number]) {
    this.number = number;
    this.hardware = chip.ports[number];
    this.fdb = chip.fdb;
    this.follower = follower;
    this.timer = chip.linkEvents === null ? new Timer(() => this.poll()) : null;
  }

  start(): Status {
    const status = this.hardware.phy.start(this.follower.abilities);
    if (status === Status.Ok && this.timer !== null) this.timer.startPeriodic(POLL_US);
    return status;
  }

  /** For a PHY that has signalled a change. Its link may be back as it was, with another station behind it. */
  followChange(): void {
    this.follow(this.hardware.phy.poll());
  }

  private poll(): void {
    const mode = this.hardware.phy.poll();
    if (mode !== this.mode) this.follow(mode);
  }

  private follow(mode: LinkMode): void {
    this.mode = mode;
    let status = this.follower.setLink(mode);
    // Whoever was behind the old link may turn up anywhere.
    if (status === Status.Ok) status = this.fdb.flush((1 << this.number) >>> 0);
    printLink(this.number, mode);
    if (status !== Status.Ok) console.log(`port ${this.number}: the switch cannot follow: ${Status[status]}`);
  }
}

/** The `LinkMode`s of 10, 100 or 1000 Mbit/s, and all that are slower. */
export function modesUpTo(megabits: i32): i32 {
  const fastest = megabits >= 1000 ? LinkMode.Full1000 : megabits >= 100 ? LinkMode.Full100 : LinkMode.Full10;
  return 2 * fastest - 1;
}
