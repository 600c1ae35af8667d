import { GMII_ADDR, GMII_DATA, LARGEST_MDC_DIVIDER, MDC_RANGES } from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { MdioBus } from '../../wires/mdio.ts';
import type { Core } from './core.ts';

const MAX_MDC_HZ = 2_500_000;
/** From this range on, the dividers are 4, 6, 8 and so on. */
const FIRST_FAST_RANGE = 8;

/** The MDIO master. */
export class Management {
  private readonly done: Alarm;

  constructor(
    private readonly core: Core,
    private readonly bus: MdioBus,
  ) {
    const { regs } = core;
    this.done = core.machine.clock.alarm(() => this.complete());
    regs.onWrite(GMII_DATA, (_, previous) => this.refuseIfBusy(GMII_DATA, previous));
    regs.onWrite(GMII_ADDR, (_, previous) => {
      if (!this.refuseIfBusy(GMII_ADDR, previous) && regs.isSet(GMII_ADDR.GB)) this.begin();
    });
  }

  reset(): void {
    this.done.cancel();
  }

  private refuseIfBusy(register: Register, previous: number): boolean {
    if (!this.done.isSet) return false;
    const state = this.core.regs.state(register);
    state.value = previous;
    this.core.violation('mdio-busy', `${state.name} was written during an MDIO frame`);
    return true;
  }

  private begin(): void {
    const range = this.core.regs.get(GMII_ADDR.CR);
    const divider = MDC_RANGES[range]?.divider ?? 4 + 2 * Math.max(0, range - FIRST_FAST_RANGE);
    const mdcHz = this.core.part.clockHz / divider;
    // With the largest divider, the fault is the design's and not the firmware's.
    if (mdcHz > MAX_MDC_HZ && divider < LARGEST_MDC_DIVIDER)
      this.core.violation('mdc-too-fast', `GMII_ADDR.CR gives an MDC of ${Math.round(mdcHz / 1000)} kHz`);
    this.done.after(this.bus.begin(mdcHz));
  }

  private complete(): void {
    const { regs } = this.core;
    const [phy, register] = [regs.get(GMII_ADDR.PA), regs.get(GMII_ADDR.GR)];
    if (regs.isSet(GMII_ADDR.GW)) this.bus.write(phy, register, regs.get(GMII_DATA.GD));
    else regs.put(GMII_DATA.GD, this.bus.read(phy, register));
    regs.put(GMII_ADDR.GB, false);
  }
}
