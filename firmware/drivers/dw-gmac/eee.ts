// Energy-Efficient Ethernet (IEEE 802.3az), after "Entering and Exiting the TX LPI Mode".

import { type i32, LinkMode, type MacFeature, Status, Timer } from 'tsfw/hal';
import type { Phy } from '../phy/driver.ts';
import { AN_MMD, EEE_ADVERTISEMENT, EEE_PARTNER_ABILITY } from '../phy/registers.ts';
import type { DwGmac } from './driver.ts';
import { HW_FEATURE, LPI_CTRL, LPI_TIMERS } from './registers.ts';

const EEE_100 = 2;
const EEE_1000 = 4;
/** These are IEEE 802.3's table 78-4, rounded up. */
const WAKE_100_US = 30;
const WAKE_1000_US = 17;
/** The standard forbids low-power idle during a link's first second. */
const LINK_SETTLING_MS = 1000;

/** Puts the transmitter to sleep when it has nothing to send. A frame wakes it, and waits out the wake time. */
export class DwGmacEee implements MacFeature {
  /** Both ends advertised EEE for the present link. */
  isAgreed = false;
  private readonly timer = new Timer(() => this.allowSleep());

  /** Waking also cancels the permission to sleep, which is given again every `idleUs`. */
  constructor(
    private readonly mac: DwGmac,
    private readonly phy: Phy,
    private readonly idleUs: i32 = 10_000,
  ) {
    mac.addFeature(this);
  }

  /** Call after the PHY's `start`. The link negotiates anew. */
  advertise(): Status {
    if (!this.mac.regs.isSet(HW_FEATURE.EEE)) return Status.Unsupported;
    const status = this.phy.writeMmd(AN_MMD, EEE_ADVERTISEMENT.offset, EEE_100 | EEE_1000);
    return status || this.phy.negotiate(this.mac.abilities);
  }

  get isAsleep(): boolean {
    return this.mac.regs.isSet(LPI_CTRL.TLPIST);
  }

  get isPartnerAsleep(): boolean {
    return this.mac.regs.isSet(LPI_CTRL.RLPIST);
  }

  configure(): Status {
    const { regs, link } = this.mac;
    const isGigabit = link === LinkMode.Full1000;
    this.isAgreed = (isGigabit || link === LinkMode.Full100) && this.bothOffer(isGigabit ? EEE_1000 : EEE_100);
    this.timer.stop();
    regs.write(LPI_CTRL, 0);
    if (!this.isAgreed) return Status.Ok;
    const wakeUs = isGigabit ? WAKE_1000_US : WAKE_100_US;
    regs.write(LPI_TIMERS, LPI_TIMERS.LST.of(LINK_SETTLING_MS) | LPI_TIMERS.TWT.of(wakeUs));
    this.allowSleep();
    this.timer.startPeriodic(this.idleUs);
    return Status.Ok;
  }

  private bothOffer(mode: i32): boolean {
    const ours = this.phy.readMmd(AN_MMD, EEE_ADVERTISEMENT.offset);
    const theirs = this.phy.readMmd(AN_MMD, EEE_PARTNER_ABILITY.offset);
    return ours >= 0 && theirs >= 0 && (ours & theirs & mode) !== 0;
  }

  private allowSleep(): void {
    this.mac.regs.write(LPI_CTRL, LPI_CTRL.PLS.mask | LPI_CTRL.LPITXA.mask | LPI_CTRL.LPIEN.mask);
  }
}
