import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import { isFullDuplex, LinkMode, megabitsOf } from '../../../hal/contracts/ethernet-mac.ts';
import type { Alarm } from '../../kernel/clock.ts';
import { Jack, type Offer } from '../../wires/ethernet.ts';
import type { Chip } from './chip.ts';
import type { Link } from './switch-engine.ts';

const SILENCE: Offer = { modes: 0, negotiates: false };
/** The data sheet gives no figure. */
const CABLE_TEST_NS = 1_000_000;
const MAX_COUNT = 0x1ff;
const SYMMETRIC_PAUSE = 1;
/** The default wait before the chip asks for low-power idle (table 4-24). */
const EEE_IDLE_NS = 1.3e9;
/** Register 31's code for each `LinkMode`. */
const MODE_CODES: Readonly<Record<number, number>> = { 0: 1, 1: 2, 2: 5, 4: 3, 8: 6 };
const OWN_REGISTERS = [R.ADVERTISE, R.STATUS_1, R.LINKMD, R.LINKMD_COUNT, R.PORT_9, R.PORT_10, R.PORT_11];

export interface CableFault {
  readonly kind: 'open' | 'short';
  readonly metres: number;
}

/** One of the four 10/100 PHYs. Its state is in the port's registers 0x17 to 0x1F. */
export class PortPhy implements Link {
  readonly jack: Jack;
  /** Whether the other end offers Energy-Efficient Ethernet, with which the chip's erratum drops the link. */
  partnerHasEee = false;
  private fault: CableFault | null = null;
  private readonly testDone: Alarm;
  private readonly eeeDrop: Alarm;

  constructor(
    private readonly chip: Chip,
    private readonly port: number,
    offersEee: () => boolean,
  ) {
    this.jack = new Jack(chip.clock);
    this.jack.offer = this.offer();
    this.testDone = chip.clock.alarm(() => this.finishCableTest());
    this.eeeDrop = chip.clock.alarm(() => {
      chip.violation('eee-erratum', 'EEE drops links on this chip: write 0x20, 0x35, 0x00 to 0x6e, 0x6f, 0xa0');
      this.restart();
    });
    this.jack.onLink((link) => {
      if (link !== LinkMode.Down && this.partnerHasEee && offersEee()) this.eeeDrop.after(EEE_IDLE_NS);
      else this.eeeDrop.cancel();
      this.showLink();
    });
    for (const register of [R.PORT_9, R.PORT_10, R.PORT_11, R.LINKMD, R.ADVERTISE]) {
      chip.regs.state(register, port).onWrite = (): void => this.control();
    }
  }

  get pauses(): boolean {
    const { regs } = this.chip;
    const shared = (this.jack.offer.pause ?? 0) & regs.get(R.PARTNER.PAUSE, this.port);
    return (
      ((shared & SYMMETRIC_PAUSE) !== 0 && isFullDuplex(this.jack.link)) ||
      regs.isSet(R.PORT_2.FORCE_FLOW_CONTROL, this.port)
    );
  }

  /** Breaks the cable, or with null repairs it. */
  setCableFault(fault: CableFault | null): void {
    this.fault = fault;
    this.restart();
  }

  /** Acts on what the port's registers now say. */
  control(): void {
    const { regs } = this.chip;
    const { port, jack } = this;
    const isReset = regs.isSet(R.PORT_11.RESET, port);
    if (isReset) for (const register of OWN_REGISTERS) regs.state(register, port).value = register.reset;
    if (!regs.isSet(R.LINKMD.START, port)) this.testDone.cancel();
    else if (!this.testDone.isSet) this.testDone.after(CABLE_TEST_NS);

    const offer = this.offer();
    // A new advertisement waits for the next negotiation.
    const isSameLink = offer.negotiates
      ? jack.offer.negotiates
      : !jack.offer.negotiates && offer.modes === jack.offer.modes;
    if (isReset || regs.isSet(R.PORT_10.RESTART, port) || !isSameLink) jack.setOffer(offer);
    else jack.offer = offer;
    regs.put(R.PORT_10.RESTART, false, port);
  }

  restart(): void {
    this.jack.setOffer(this.offer());
    this.showLink();
  }

  private offer(): Offer {
    const { regs, isPoweredDown } = this.chip;
    const { port } = this;
    const silencers = [R.PORT_10.POWER_DOWN, R.PORT_10.TRANSMITTER_OFF, R.PORT_11.ISOLATE, R.LINKMD.START];
    if (isPoweredDown || this.fault || silencers.some((field) => regs.isSet(field, port))) return SILENCE;
    if (!regs.isSet(R.PORT_9.NO_NEGOTIATION, port)) {
      return { modes: regs.get(R.ADVERTISE.MODES, port), negotiates: true, pause: regs.get(R.ADVERTISE.PAUSE, port) };
    }
    const half = regs.isSet(R.PORT_9.FORCE_100, port) ? LinkMode.Half100 : LinkMode.Half10;
    return { modes: half << regs.get(R.PORT_9.FORCE_FULL, port), negotiates: false };
  }

  private showLink(): void {
    const { regs } = this.chip;
    const { port } = this;
    const { link, offer, partner } = this.jack;
    const isNegotiated = link !== LinkMode.Down && offer.negotiates;
    const page = isNegotiated && partner?.negotiates ? partner : { modes: isNegotiated ? link : 0, pause: 0 };
    regs.put(R.PARTNER.MODES, page.modes, port);
    regs.put(R.PARTNER.PAUSE, page.pause ?? 0, port);
    regs.put(R.STATUS_1.SPEED_100, megabitsOf(link) === 100, port);
    regs.put(R.STATUS_1.FULL_DUPLEX, isFullDuplex(link), port);
    regs.put(R.STATUS_2.LINK, link !== LinkMode.Down, port);
    regs.put(R.STATUS_2.NEGOTIATED, isNegotiated, port);
    regs.put(R.PORT_11.MODE, MODE_CODES[link], port);
  }

  /** Section 3.1.9. */
  private finishCableTest(): void {
    const { regs } = this.chip;
    const { port } = this;
    const state = this.cableState();
    const isBroken = state === R.CableState.Open || state === R.CableState.Short;
    const metres = isBroken ? (this.fault?.metres ?? 0) : 0;
    const count = Math.min(MAX_COUNT, Math.round((100 * metres) / R.CENTIMETRES_PER_COUNT));
    regs.put(R.LINKMD.START, false, port);
    regs.put(R.LINKMD.RESULT, state, port);
    regs.put(R.LINKMD.UNDER_10_M, isBroken && metres < 10, port);
    regs.put(R.LINKMD.COUNT_HIGH, count >> 8, port);
    regs.state(R.LINKMD_COUNT, port).value = count & 0xff;
    this.restart();
  }

  private cableState(): R.CableState {
    if (!this.chip.regs.isSet(R.PORT_10.NO_AUTO_MDIX, this.port)) {
      this.chip.violation('cable-test-with-auto-mdix', 'a cable test needs automatic MDI/MDI-X off');
      return R.CableState.TestFailed;
    }
    if (this.fault) return this.fault.kind === 'open' ? R.CableState.Open : R.CableState.Short;
    const { cable } = this.jack;
    if (!cable) return R.CableState.Open;
    const { modes, negotiates } = (cable.a === this.jack ? cable.b : cable.a).offer;
    // A forced partner goes on sending when we fall silent.
    return modes !== 0 && !negotiates ? R.CableState.TestFailed : R.CableState.Good;
  }
}
