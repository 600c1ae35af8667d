import { type EthernetPhy, type i32, LinkMode, Status } from 'tsfw/hal';
import type { Ksz8795 } from './driver.ts';
import { PHY_PORTS } from './registers.ts';

/** The whole switch, seen as the PHY of the MAC on its host port. The link is up while any network port's is. */
export class Ksz8795HostPhy implements EthernetPhy {
  /** What `start` chose. */
  mode = LinkMode.Down;

  /** Pass false if something else starts the chip. */
  constructor(
    private readonly chip: Ksz8795,
    private readonly resetsChip: boolean = true,
  ) {}

  /** Resets the switch, and runs its host port in the best mode that both ends have. */
  start(abilities: i32): Status {
    this.mode = LinkMode.Down;
    const started = this.resetsChip ? this.chip.start() : Status.Ok;
    if (started !== Status.Ok) return started;
    for (let mode: LinkMode = LinkMode.Full1000; mode !== LinkMode.Down; mode >>= 1) {
      if ((abilities & mode) === 0 || this.chip.setHostLink(mode) !== Status.Ok) continue;
      this.mode = mode;
      return Status.Ok;
    }
    return Status.Unsupported;
  }

  poll(): LinkMode {
    for (let port = 0; port < PHY_PORTS; port++) if (this.chip.link(port) !== LinkMode.Down) return this.mode;
    return LinkMode.Down;
  }
}
