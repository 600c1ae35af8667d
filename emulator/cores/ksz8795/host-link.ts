import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import { LinkMode } from '../../../hal/contracts/ethernet-mac.ts';
import { Jack } from '../../wires/ethernet.ts';
import type { Chip } from './chip.ts';
import type { Link } from './switch-engine.ts';

/** Port 5, whose speed and duplex are set by registers 6 and 86 (section 3.5.2). */
export class HostLink implements Link {
  readonly jack: Jack;

  constructor(private readonly chip: Chip) {
    this.jack = new Jack(chip.clock);
    for (const register of [R.GLOBAL_4, R.HOST_INTERFACE]) chip.regs.onWrite(register, () => this.control());
    this.control();
  }

  get pauses(): boolean {
    return this.chip.regs.isSet(R.GLOBAL_4.HOST_FLOW_CONTROL);
  }

  /** An MII has no negotiation. Offering the one mode lets the other end of a `Cable` follow it. */
  control(): void {
    const modes = this.mode();
    if (modes !== this.jack.offer.modes) this.jack.setOffer({ modes, negotiates: true });
  }

  private mode(): LinkMode {
    const { regs } = this.chip;
    const hasGigabit = regs.get(R.HOST_INTERFACE.MODE) >= R.HostInterface.Gmii;
    if (hasGigabit && regs.isSet(R.HOST_INTERFACE.GIGABIT)) return LinkMode.Full1000;
    const full = regs.isSet(R.GLOBAL_4.HOST_10) ? LinkMode.Full10 : LinkMode.Full100;
    return full >> regs.get(R.GLOBAL_4.HOST_HALF_DUPLEX);
  }
}
