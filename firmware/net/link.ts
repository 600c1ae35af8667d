import {
  type EthernetMac,
  type EthernetPhy,
  type i32,
  increment,
  isFullDuplex,
  LinkMode,
  megabitsOf,
  Status,
  Timer,
  type u32,
} from 'tsfw/hal';

const POLL_US = 100_000;
/** A PHY that was reset needs one poll to be set up and another to show its link, so a lost link is polled faster. */
const LOST_POLL_US = 20_000;

/** An `EthernetPort`, or a port of a switch. */
interface LinkEnds {
  readonly mac: Pick<EthernetMac, 'abilities' | 'setLink'>;
  readonly phy: EthernetPhy;
}

/** Keeps a MAC in step with its PHY, and reports each change on the console. */
export class LinkMonitor {
  mode: LinkMode = LinkMode.Down;
  /** Times that the link went down. */
  losses: u32 = 0;
  private readonly timer = new Timer(() => this.poll());
  /** What the PHY's last start gave. */
  private status: Status = Status.Ok;

  constructor(
    private readonly port: LinkEnds,
    private readonly number: i32 = 0,
  ) {}

  /** Start the MAC first: the PHY is reached through it. If the PHY does not start, it says why, and keeps trying. */
  start(): Status {
    this.startPhy();
    this.timer.startPeriodic(POLL_US);
    return this.status;
  }

  private startPhy(): void {
    const status = this.port.phy.start(this.port.mac.abilities);
    const cause = this.port.phy.explain?.(status) ?? null;
    if (status === Status.Ok) {
      if (cause !== null) console.log(`port ${this.number}: ${cause}`);
    } else if (status !== this.status) {
      console.log(`port ${this.number} did not start: ${cause ?? Status[status]}; still trying`);
    }
    this.status = status;
  }

  /** Looks at the PHY now. A timer does so too, so this is only for those who have its interrupt. */
  poll(): void {
    if (this.status !== Status.Ok) {
      this.startPhy();
      return;
    }
    const mode = this.port.phy.poll();
    if (mode === this.mode) return;
    this.mode = mode;
    const status = this.port.mac.setLink(mode);
    if (mode === LinkMode.Down) this.losses = increment(this.losses);
    if (this.losses > 0) this.timer.startPeriodic(mode === LinkMode.Down ? LOST_POLL_US : POLL_US);
    printLink(this.number, mode);
    if (status !== Status.Ok) console.log(`port ${this.number}: the MAC cannot follow: ${Status[status]}`);
  }
}

export function printLink(port: i32, mode: LinkMode): void {
  if (mode === LinkMode.Down) console.log(`port ${port}: link down`);
  else console.log(`port ${port}: link up, ${megabitsOf(mode)} Mbit/s, ${isFullDuplex(mode) ? 'full' : 'half'} duplex`);
}
