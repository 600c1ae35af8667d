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
  private readonly port: LinkEnds;
  private readonly number: i32;
  private readonly timer = new Timer(() => this.poll());

  constructor(port: LinkEnds, number: i32 = 0) {
    this.port = port;
    this.number = number;
  }

  /** Start the MAC first: the PHY is reached through it. */
  start(): Status {
    const status = this.port.phy.start(this.port.mac.abilities);
    if (status === Status.Ok) this.timer.startPeriodic(POLL_US);
    return status;
  }

  private poll(): void {
    const mode = this.port.phy.poll();
    if (mode === this.mode) return;
    this.mode = mode;
    const status = this.port.mac.setLink(mode);
    if (mode === LinkMode.Down) this.losses = increment(this.losses);
    printLink(this.number, mode);
    if (status !== Status.Ok) console.log(`port ${this.number}: the MAC cannot follow: status ${status}`);
  }
}

export function printLink(port: i32, mode: LinkMode): void {
  if (mode === LinkMode.Down) console.log(`port ${port}: link down`);
  else console.log(`port ${port}: link up, ${megabitsOf(mode)} Mbit/s, ${isFullDuplex(mode) ? 'full' : 'half'} duplex`);
}
