import * as registers from '../../../firmware/drivers/phy/registers.ts';
import { LinkMode } from '../../../hal/contracts/ethernet-mac.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { ALL_MODES, Jack, type Offer } from '../../wires/ethernet.ts';
import { MDIO_UNDRIVEN, type MdioDevice } from '../../wires/mdio.ts';
import { type MmdRegister, MmdSpace } from './mmd.ts';

const { BMCR, BMSR, PHYID1, PHYID2, ANAR, ANLPAR, ANER, GBCR, GBSR, ESTATUS } = registers;
const { GIGABIT_SHIFT, SELECTOR_IEEE_802_3 } = registers;

const ACCESS_BYTES = 2;
/** Clause 22 allows half a second. */
const RESET_NS = 1_000_000;
/** No maker's. */
const DEFAULT_ID = 0x00001230;
const SILENCE: Offer = { modes: 0, negotiates: false };
const FORCED_MODE_BITS = BMCR.SPEED_1000.mask | BMCR.SPEED_100.mask | BMCR.FULL_DUPLEX.mask;
/** The MMD and register of the Energy-Efficient Ethernet advertisement, which drivers commonly clear. */
const EEE_ADVERTISEMENT = [7, 60] as const;
const EEE_PARTNER_ABILITY = [7, 61] as const;

/**
 * A twisted-pair PHY. Its MAC attaches it to an `MdioBus` and sends through its `jack`.
 * A vendor's PHY passes a module of further or different registers, and gives them behaviour through `regs` and `mmd`.
 */
export default class PhyModel implements MdioDevice {
  readonly jack: Jack;
  readonly address: number;
  readonly regs: RegisterFile;
  readonly mmd: MmdSpace;
  private readonly abilities: number;
  private readonly eee: MmdRegister;
  private readonly resetDone: Alarm;
  private linkDropped = false;
  /** An absent PHY leaves MDIO undriven, and a hung one stays in reset. Neither has a link. */
  private fault: 'absent' | 'hung' | null = null;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    { address = 1, port, id = DEFAULT_ID, abilities = ALL_MODES }: registers.PhyDescription,
    vendorRegisters: Readonly<Record<string, unknown>> = {},
  ) {
    this.address = address;
    this.abilities = abilities;
    this.jack = new Jack(machine.clock);
    this.regs = new RegisterFile(name, { ...registers, ...vendorRegisters }, machine.diagnostics, ACCESS_BYTES);
    this.mmd = new MmdSpace(this.regs, (message) => machine.diagnostics.unmodelled(name, message));
    this.eee = this.mmd.define(...EEE_ADVERTISEMENT);
    const partnerEee = this.mmd.define(...EEE_PARTNER_ABILITY);
    this.resetDone = machine.clock.alarm(() => this.powerUp());

    const { regs, jack } = this;
    regs.onWrite(BMCR, (written, previous) => this.control(written, previous));
    regs.onRead(BMSR, () => this.takeStatus());
    regs.onRead(PHYID1, () => id >>> 16);
    regs.onRead(PHYID2, () => id & 0xffff);
    regs.onWrite(ANAR, () => this.advertise());
    regs.onRead(ANLPAR, () => this.partnerPage());
    regs.onRead(ANER, () => ANER.PARTNER_AN_ABLE.of(Number(this.negotiatedOffer !== null)));
    regs.onWrite(GBCR, () => this.advertise());
    regs.onRead(GBSR, () => this.gigabitStatus());
    regs.onRead(ESTATUS, () => ESTATUS.MODES.of(abilities >> GIGABIT_SHIFT));
    jack.onLink((link) => {
      if (link === LinkMode.Down) this.linkDropped = true;
      partnerEee.value = this.negotiatedOffer?.eee ?? 0;
    });

    this.powerUp();
    if (port !== undefined) machine.ports[port] = jack;
    const recover = (): void => this.powerUp();
    machine.faults.offer('phy-absent', name, () => this.fail('absent'), recover);
    machine.faults.offer('phy-hung', name, () => this.fail('hung'), recover);
    machine.faults.offer('power-cut', name, () => this.fail('absent'), recover);
  }

  read(register: number): number {
    return this.fault === 'absent' ? MDIO_UNDRIVEN : this.regs.read(register, ACCESS_BYTES);
  }

  write(register: number, value: number): void {
    if (this.fault) return;
    if (this.resetDone.isSet) this.violation('write-during-reset', `register ${register} was written during a reset`);
    else this.regs.write(register, ACCESS_BYTES, value);
  }

  /** The reset pin. While it is held, the PHY has no link and does not answer. */
  holdInReset(isHeld: boolean): void {
    if (isHeld) this.fail('absent');
    else this.powerUp();
  }

  /** Puts every register back to its default, as the reset pin does, and negotiates anew. */
  powerUp(): void {
    this.fault = null;
    this.resetDone.cancel();
    this.regs.reset();
    this.mmd.reset();
    const speed = this.hasGigabit ? BMCR.SPEED_1000 : BMCR.SPEED_100;
    this.regs.state(BMCR).value = BMCR.AN_ENABLE.mask | BMCR.FULL_DUPLEX.mask | speed.mask;
    this.regs.state(ANAR).value = ANAR.SELECTOR.of(SELECTOR_IEEE_802_3) | ANAR.MODES.of(this.abilities);
    this.regs.put(GBCR.MODES, this.abilities >> GIGABIT_SHIFT);
    this.jack.setOffer(this.offer());
  }

  private get hasGigabit(): boolean {
    return this.abilities >= LinkMode.Half1000;
  }

  /** What the partner advertised, if the link is up and both ends negotiated it. */
  private get negotiatedOffer(): Offer | null {
    const { link, offer, partner } = this.jack;
    return link !== LinkMode.Down && offer.negotiates && partner?.negotiates ? partner : null;
  }

  private get advertised(): number {
    return this.regs.get(ANAR.MODES) | (this.regs.get(GBCR.MODES) << GIGABIT_SHIFT);
  }

  private fail(fault: 'absent' | 'hung'): void {
    this.fault = fault;
    this.resetDone.cancel();
    this.regs.put(BMCR.RESET, true);
    this.jack.setOffer(SILENCE);
  }

  private control(written: number, previous: number): void {
    if (BMCR.RESET.isSet(written)) {
      this.jack.setOffer(SILENCE);
      this.resetDone.after(RESET_NS);
      return;
    }
    if ((written & (BMCR.LOOPBACK.mask | BMCR.ISOLATE.mask | BMCR.COLLISION_TEST.mask)) !== 0) {
      this.machine.diagnostics.unmodelled(this.name, 'loopback, isolation and the collision test');
    }
    this.regs.put(BMCR.RESTART_AN, false);
    const negotiates = BMCR.AN_ENABLE.isSet(written);
    if (!negotiates && BMCR.SPEED_1000.isSet(written) && !BMCR.POWER_DOWN.isSet(written)) {
      this.violation('forced-gigabit', '1000BASE-T cannot be forced: it needs autonegotiation');
    }
    const restarting =
      BMCR.AN_ENABLE.mask | BMCR.POWER_DOWN.mask | (negotiates ? BMCR.RESTART_AN.mask : FORCED_MODE_BITS);
    if (((written ^ previous) & restarting) !== 0) this.jack.setOffer(this.offer());
  }

  /** The link stays as it is; the new advertisement counts from the next negotiation on. */
  private advertise(): void {
    if ((this.advertised & ~this.abilities) !== 0) {
      this.violation('advertised-missing-mode', 'a mode was advertised that the PHY does not have');
    }
    this.jack.offer = this.offer();
  }

  private offer(): Offer {
    const { regs } = this;
    if (regs.isSet(BMCR.POWER_DOWN)) return SILENCE;
    if (regs.isSet(BMCR.AN_ENABLE)) {
      return {
        modes: this.advertised & this.abilities,
        negotiates: true,
        pause: regs.get(ANAR.PAUSE),
        eee: this.eee.value,
      };
    }
    if (regs.isSet(BMCR.SPEED_1000)) return SILENCE;
    const half = regs.isSet(BMCR.SPEED_100) ? LinkMode.Half100 : LinkMode.Half10;
    return { modes: (half << regs.get(BMCR.FULL_DUPLEX)) & this.abilities, negotiates: false };
  }

  private takeStatus(): number {
    const isUp = this.jack.link !== LinkMode.Down;
    const stayedUp = isUp && !this.linkDropped;
    this.linkDropped = false;
    return (
      BMSR.EXTENDED_REGISTERS.mask |
      BMSR.AN_ABLE.mask |
      BMSR.MODES.of(this.abilities) |
      BMSR.EXTENDED_STATUS.of(Number(this.hasGigabit)) |
      BMSR.LINK.of(Number(stayedUp)) |
      BMSR.AN_COMPLETE.of(Number(isUp && this.jack.offer.negotiates))
    );
  }

  /** Against a forced partner, this shows the one mode that parallel detection found. */
  private partnerPage(): number {
    const partner = this.negotiatedOffer;
    if (!partner) return this.jack.offer.negotiates ? ANLPAR.MODES.of(this.jack.link) : 0;
    const page = ANLPAR.MODES.of(partner.modes) | ANLPAR.PAUSE.of(partner.pause ?? 0);
    return page | ANLPAR.SELECTOR.of(SELECTOR_IEEE_802_3) | ANLPAR.ACKNOWLEDGE.mask;
  }

  private gigabitStatus(): number {
    const partner = this.hasGigabit ? this.negotiatedOffer : null;
    const receivers =
      this.jack.link >= LinkMode.Half1000 ? GBSR.LOCAL_RECEIVER_OK.mask | GBSR.REMOTE_RECEIVER_OK.mask : 0;
    return GBSR.MODES.of((partner?.modes ?? 0) >> GIGABIT_SHIFT) | receivers;
  }

  private violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }
}
