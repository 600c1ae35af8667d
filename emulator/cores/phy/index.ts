import * as registers from '../../../firmware/drivers/phy/registers.ts';
import { LinkMode } from '../../../hal/contracts/ethernet-mac.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { BoardFault } from '../../kernel/faults.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { ALL_MODES, type Direction, type Offer } from '../../wires/ethernet.ts';
import { MDIO_UNDRIVEN, type MdioBus, type MdioDevice } from '../../wires/mdio.ts';
import { type ChipBehaviour, type ChipModel, macSideOf } from './chip.ts';
import { chipModelOf } from './chips/index.ts';
import { PhyJack } from './jack.ts';
import { addMmdAccess } from './mmd.ts';
import { PcsModel } from './pcs.ts';
import { FIRST_PAGE, mmd, type VendorRegister, VendorSpace } from './vendor-space.ts';
import { wiringFlaw } from './wiring.ts';

const { BMCR, BMSR, PHYID1, PHYID2, ANAR, ANLPAR, ANER, GBCR, GBSR, ESTATUS } = registers;
const { GIGABIT_SHIFT, SELECTOR_IEEE_802_3, AN_MMD, EEE_ADVERTISEMENT, EEE_PARTNER_ABILITY } = registers;

const { MMD_CONTROL, MMD_DATA } = registers;
const STANDARD = { BMCR, BMSR, PHYID1, PHYID2, ANAR, ANLPAR, ANER, GBCR, GBSR, MMD_CONTROL, MMD_DATA, ESTATUS };

const ACCESS_BYTES = 2;
/** Clause 22 allows half a second. */
const RESET_NS = 1_000_000;
/** No maker's. */
const DEFAULT_ID = 0x00001230;
const SILENCE: Offer = { modes: 0, negotiates: false };
const FORCED_MODE_BITS = BMCR.SPEED_1000.mask | BMCR.SPEED_100.mask | BMCR.FULL_DUPLEX.mask;
/** Firmware polls the PHY, so it may take this long to see that one needs setting up. */
const SET_UP_GRACE_NS = 1e9;

interface Options extends registers.PhyEntry {
  /** It stands for a fixed link. */
  readonly isFixed?: boolean;
}

/**
 * A PHY, with the MAC's PCS if there is one between them. The MAC sends through its `jack`.
 * A MAC that has a PHY inside passes a module of further or different registers, and gives them behaviour through `regs`.
 */
export default class PhyModel implements MdioDevice {
  readonly jack: PhyJack;
  readonly address: number;
  readonly regs: RegisterFile;
  readonly pcs: PcsModel | null;
  readonly vendor: VendorSpace;
  private readonly mmdAddresses: Uint16Array;
  private readonly model: ChipModel | null;
  private readonly chip: ChipBehaviour;
  /** A fixed link has no PHY to answer on MDIO, and neither has 1000BASE-X. */
  private readonly isManaged: boolean;
  private readonly abilities: number;
  private readonly eee: VendorRegister;
  private readonly partnerEee: VendorRegister;
  private readonly resetDone: Alarm;
  private isHeld = false;
  private linkDropped = false;
  private linkChangedNs = 0;
  private staysDown = false;
  /** Whether firmware has written to it since its hardware reset. */
  private isSetUp = false;
  /** The injected faults. A hung PHY stays in reset, and any other leaves MDIO undriven. None has a link. */
  private readonly faults = new Set<BoardFault>();

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly description: Options,
    vendorRegisters: Readonly<Record<string, unknown>> = {},
  ) {
    const { port, phyMode, pcsAddress, isFixed = false } = description;
    const model = isFixed ? null : chipModelOf(description);
    const id = description.id ?? (model ? model.identity.id + model.revision : DEFAULT_ID);
    const abilities = description.abilities ?? abilitiesOf(model, description);
    this.model = model;
    this.abilities = abilities;
    this.isManaged = !isFixed && phyMode !== '1000base-x';
    this.address = description.address ?? (pcsAddress === 1 ? 2 : 1);
    this.jack = new PhyJack(machine.clock, (direction, bytes) => this.loses(direction, bytes));
    this.regs = new RegisterFile(name, { ...STANDARD, ...vendorRegisters }, machine.diagnostics, ACCESS_BYTES);
    this.vendor = new VendorSpace((register) =>
      machine.diagnostics.unmodelled(name, `${register} keeps what is written, and does nothing`, register),
    );
    this.mmdAddresses = addMmdAccess(this.regs, this.vendor);
    this.eee = this.vendor.define(mmd(AN_MMD), EEE_ADVERTISEMENT);
    this.partnerEee = this.vendor.define(mmd(AN_MMD), EEE_PARTNER_ABILITY);
    this.resetDone = machine.clock.alarm(() => this.finishReset());
    this.chip = this.buildChip();
    const isHeard = (): boolean => this.chip.macSide().pins === 'SGMII' && (this.chip.hasToldPcs?.() ?? true);
    const partner = { isSgmii: phyMode === 'sgmii', negotiates: !isFixed, isHeard };
    this.pcs =
      pcsAddress === undefined
        ? null
        : new PcsModel(`${name}.pcs`, pcsAddress, machine.diagnostics, this.jack, partner);
    machine.probes.mayDrop(['wrong-interface']);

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
      this.linkChangedNs = machine.clock.now;
      this.partnerEee.value = this.negotiatedOffer?.eee ?? 0;
    });

    this.powerUp();
    if (port !== undefined) machine.ports[port] = jack;
    for (const fault of ['phy-absent', 'phy-hung', 'power-cut'] as const) {
      machine.faults.offer(
        fault,
        name,
        () => this.fail(fault),
        () => this.recover(fault),
      );
    }
  }

  /** Puts it and the PCS on the MAC's management bus. */
  attachPhys(bus: MdioBus): void {
    if (this.isManaged) bus.attach(this.address, this);
    if (this.pcs) bus.attach(this.pcs.address, this.pcs);
  }

  read(register: number): number {
    const isAbsent = this.faults.has('phy-absent') || this.faults.has('power-cut');
    if (!this.isManaged || isAbsent || this.isHeld) return MDIO_UNDRIVEN;
    const bank = this.chip.bankOf?.(register) ?? FIRST_PAGE;
    return this.isStandard(bank, register) ? this.regs.read(register, ACCESS_BYTES) : this.vendor.read(bank, register);
  }

  write(register: number, value: number): void {
    if (!this.isManaged || this.faults.size > 0 || this.isHeld) return;
    const bank = this.chip.bankOf?.(register) ?? FIRST_PAGE;
    this.isSetUp = true;
    if (this.resetDone.isSet) this.violation('write-during-reset', `register ${register} was written during a reset`);
    else if (this.isStandard(bank, register)) this.regs.write(register, ACCESS_BYTES, value);
    else this.vendor.write(bank, register, value);
  }

  /** The reset pin. While it is held, the PHY has no link and does not answer. It does not end a fault. */
  holdInReset(isHeld: boolean): void {
    if (this.description.isFixed || isHeld === this.isHeld) return;
    this.isHeld = isHeld;
    if (isHeld) {
      this.resetDone.cancel();
      this.fallSilent();
    } else if (this.faults.size === 0) this.powerUp();
  }

  /** Puts every register back to its default, as the reset pin does, and negotiates anew. */
  powerUp(): void {
    this.faults.clear();
    this.isSetUp = false;
    this.vendor.reset();
    this.finishReset();
  }

  /** A chip that the model does not know is strapped as the board needs it. */
  private buildChip(): ChipBehaviour {
    const { model, description } = this;
    const { phyMode, strappedMode } = description;
    const wired = phyMode ?? model?.identity.modes[0] ?? 'gmii';
    const usual = macSideOf(wired).pins === 'RGMII' ? (model?.rgmiiStraps ?? wired) : wired;
    const straps = macSideOf(strappedMode ?? usual, model ? {} : description);
    return model?.build({ space: this.vendor, jack: this.jack, description, straps }) ?? { macSide: () => straps };
  }

  private isStandard(bank: string, register: number): boolean {
    return bank === FIRST_PAGE && this.regs.stateAt(register, false) !== undefined;
  }

  private finishReset(): void {
    const { regs, chip } = this;
    this.resetDone.cancel();
    regs.reset();
    this.mmdAddresses.fill(0);
    this.eee.value = this.partnerEee.value = 0;
    if (!this.model || this.model.forgetsSettings) this.vendor.reset();
    chip.onReset?.();
    const speed = this.hasGigabit ? BMCR.SPEED_1000 : BMCR.SPEED_100;
    regs.state(BMCR).value = BMCR.AN_ENABLE.mask | BMCR.FULL_DUPLEX.mask | speed.mask;
    regs.state(ANAR).value = ANAR.SELECTOR.of(SELECTOR_IEEE_802_3) | ANAR.MODES.of(this.abilities);
    regs.put(GBCR.MODES, this.abilities >> GIGABIT_SHIFT);
    this.staysDown = chip.startsPoweredDown?.() ?? false;
    this.jack.loopBack(LinkMode.Down);
    this.jack.setOffer(this.offer());
  }

  /** It is a broken rule only once firmware has set the PHY up, or has had the time to. */
  private loses(direction: Direction, bytes: Uint8Array): boolean {
    const { machine, chip, pcs, jack } = this;
    const flaw =
      (this.regs.isSet(BMCR.ISOLATE) ? 'the PHY is isolated' : null) ??
      wiringFlaw(this.description, chip.macSide(), jack.link, direction) ??
      chip.flaw?.() ??
      pcs?.flaw();
    if (!flaw) return false;
    // A driver learns only at its next poll that the PCS has missed a link.
    const isSetUp =
      (this.isSetUp || !this.isManaged) && (pcs?.isSetUp ?? true) && (!pcs || (chip.hasToldPcs?.() ?? true));
    if (!this.regs.isSet(BMCR.ISOLATE) && (isSetUp || machine.clock.now - this.linkChangedNs >= SET_UP_GRACE_NS)) {
      machine.diagnostics.violation(this.name, 'wrong-interface', `frames are lost: ${flaw}`, null);
    }
    machine.probes.onDrop?.(machine.ports.indexOf(jack), 'wrong-interface', bytes);
    return true;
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

  private recover(fault: BoardFault): void {
    this.faults.delete(fault);
    if (this.faults.size === 0) this.powerUp();
  }

  private fail(fault: BoardFault): void {
    this.faults.add(fault);
    this.resetDone.cancel();
    this.regs.put(BMCR.RESET, true);
    this.fallSilent();
  }

  private fallSilent(): void {
    this.jack.loopBack(LinkMode.Down);
    this.jack.setOffer(SILENCE);
  }

  private control(written: number, previous: number): void {
    if (BMCR.RESET.isSet(written)) {
      this.fallSilent();
      this.resetDone.after(RESET_NS);
      return;
    }
    if (BMCR.COLLISION_TEST.isSet(written)) this.machine.diagnostics.unmodelled(this.name, 'the collision test');
    this.regs.put(BMCR.RESTART_AN, false);
    const negotiates = BMCR.AN_ENABLE.isSet(written);
    const isOffCable = BMCR.POWER_DOWN.isSet(written) || BMCR.LOOPBACK.isSet(written);
    if (!negotiates && BMCR.SPEED_1000.isSet(written) && !isOffCable) {
      this.violation('forced-gigabit', '1000BASE-T cannot be forced: it needs autonegotiation');
    }
    const switches = BMCR.AN_ENABLE.mask | BMCR.POWER_DOWN.mask | BMCR.LOOPBACK.mask;
    const restarting = switches | (negotiates ? BMCR.RESTART_AN.mask : FORCED_MODE_BITS);
    this.jack.loopBack(BMCR.LOOPBACK.isSet(written) ? this.forcedMode : LinkMode.Down);
    if (((written ^ previous) & restarting) !== 0) this.jack.setOffer(this.offer());
  }

  private get forcedMode(): LinkMode {
    const { regs } = this;
    const belowGigabit = regs.isSet(BMCR.SPEED_100) ? LinkMode.Half100 : LinkMode.Half10;
    return (regs.isSet(BMCR.SPEED_1000) ? LinkMode.Half1000 : belowGigabit) << regs.get(BMCR.FULL_DUPLEX);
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
    if (regs.isSet(BMCR.POWER_DOWN) || regs.isSet(BMCR.LOOPBACK) || this.staysDown || this.isHeld) return SILENCE;
    if (regs.isSet(BMCR.AN_ENABLE)) {
      return {
        modes: this.advertised & this.abilities,
        negotiates: true,
        pause: regs.get(ANAR.PAUSE),
        eee: this.eee.value,
      };
    }
    return regs.isSet(BMCR.SPEED_1000) ? SILENCE : { modes: this.forcedMode & this.abilities, negotiates: false };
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

function abilitiesOf(model: ChipModel | null, { phyMode }: registers.PhyEntry): number {
  const modes = model?.identity.modes ?? (phyMode === '1000base-x' ? [phyMode] : null);
  return modes?.reduce((all, mode) => all | registers.linkModesOf({ phyMode: mode }), 0) ?? ALL_MODES;
}
