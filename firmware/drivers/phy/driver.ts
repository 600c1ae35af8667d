import {
  type Deadline,
  deadlineAfter,
  type EthernetPhy,
  hasPassed,
  type i32,
  isFullDuplex,
  LinkMode,
  type Mdio,
  type Register,
  Status,
  type u8,
  type u16,
  type u32,
} from 'tsfw/hal';
import { Pcs } from './pcs.ts';
import {
  ADDRESSES,
  ANAR,
  ANLPAR,
  BMCR,
  BMSR,
  ESTATUS,
  GBCR,
  GBSR,
  GIGABIT_SHIFT,
  linkModesOf,
  MMD_CONTROL,
  MMD_DATA,
  MmdFunction,
  NO_ANSWER,
  PHYID1,
  PHYID2,
  type PhyWiring,
  SELECTOR_IEEE_802_3,
} from './registers.ts';
import { type VendorSetUp, vendorSetUpFor } from './vendor.ts';

export { Pcs, type PcsOptions } from './pcs.ts';

/** Flow control, as advertised (IEEE 802.3 annex 28B). */
export enum Pause {
  None = 0,
  Symmetric = 1,
  SendOnly = 2,
  /** Symmetric, or else only obeying. */
  Either = 3,
}

export interface PhyOptions extends PhyWiring {
  /** It is not used, but lets TypeScript accept a board's part that has none of the options. */
  readonly kind?: string;
  readonly pause?: Pause;
}

/** Clause 22.2.4.1.1. */
const RESET_TIMEOUT_US = 500_000;
/** A negotiation waits out its link timer three times (figure 37-6), and a DP83867's is 16 ms. A restart must not cut it short. */
const SGMII_TIMEOUT_US = 200_000;
const REGISTER_BITS = 16;
/** As an offer, it has every bit that a reset could set, so no reset is ever seen. */
const UNWATCHED = -1;

/** The first address from `from` on at which a PHY answers, or a negative `Status`. */
export function scanPhys(mdio: Mdio, from: u8 = 0): i32 {
  for (let address = from; address < ADDRESSES; address++) {
    // Not BMSR, whose latched link bit a read would clear.
    const control = mdio.read(address, BMCR.offset);
    if (control !== NO_ANSWER) return control < 0 ? control : address;
  }
  return Status.NoDevice;
}

/** Any twisted-pair PHY. Given a `phyMode`, it also sets the vendor's registers of the chips that it knows. */
export class Phy implements EthernetPhy {
  /** After `start`, where the PHY was found. */
  address: u8;
  readonly mdio: Mdio;
  private readonly scans: boolean;
  /** The address of the PCS, which a scan passes over. */
  private readonly skipped: i32;
  private readonly carried: i32;
  private readonly vendor: VendorSetUp | null;
  private readonly pcs: Pcs | null;
  private readonly absence: string;
  private pause: Pause;
  /** The `LinkMode`s that were asked for, and those of them that the PHY has. */
  private wanted: i32 = 0;
  private advertised: i32 = 0;
  /** What `readOffer` gave once the PHY was set up. */
  private offer: i32 = UNWATCHED;
  /** The last set-up failed, or the PHY has since been absent or reset. */
  private isLost = false;
  private isPcsAtFault = false;
  /** SGMII negotiation was restarted for the present link, and has until the deadline. */
  private isTellingPcs = false;
  private pcsDeadline: Deadline = 0;
  private hasGigabit = false;
  private forced: LinkMode = LinkMode.Down;
  private link: LinkMode = LinkMode.Down;

  constructor(mdio: Mdio, options: PhyOptions = {}) {
    const { address, pcsAddress, phyMode, pause = Pause.None } = options;
    if (phyMode === '1000base-x') throw new TypeError('1000BASE-X has only a PCS: use `new Pcs(mac.mdio, …)`.');
    this.vendor = vendorSetUpFor(this, options);
    this.pcs = pcsAddress === undefined ? null : new Pcs(mdio, options);
    this.mdio = mdio;
    this.address = address ?? 0;
    this.scans = address === undefined;
    this.skipped = pcsAddress ?? -1;
    this.carried = linkModesOf(options);
    this.pause = pause;
    this.absence = `no PHY answers at ${address === undefined ? 'any MDIO address' : `MDIO address ${address}`}`;
  }

  /** The first call waits up to 500 ms for a PHY that is silent or in reset. After a failure, calls do not wait. */
  start(abilities: i32): Status {
    this.wanted = abilities;
    let status = this.find() || this.reset();
    if (status === Status.Ok && this.vendor !== null) {
      status = this.vendor.apply();
      if (this.vendor.plan.lacksAsymmetricPause) this.pause &= Pause.Symmetric;
    }
    status ||= this.negotiate(abilities);
    if (this.pcs !== null) {
      this.isPcsAtFault = status === Status.Ok;
      status ||= this.pcs.start(abilities);
    }
    this.isLost = status !== Status.Ok;
    return status;
  }

  private find(): Status {
    if (this.scans) {
      // Xilinx's PCS answers at address 0 as well as at its own.
      let found = scanPhys(this.mdio, this.pcs === null ? 0 : 1);
      if (this.pcs !== null && found >= 0 && found === this.skipped) found = scanPhys(this.mdio, found + 1);
      if (found < 0) return found;
      this.address = found;
    }
    if (!this.isLost) return Status.Ok;
    const control = this.read(BMCR);
    if (control < 0) return control;
    if (control === NO_ANSWER) return Status.NoDevice;
    return BMCR.RESET.isSet(control) ? Status.Timeout : Status.Ok;
  }

  explain(status: Status): string | null {
    if (status === Status.Ok) return this.vendor?.plan.warning ?? null;
    if (this.pcs !== null && this.isPcsAtFault) return this.pcs.explain(status);
    return status === Status.NoDevice ? this.absence : null;
  }

  reset(): Status {
    const written = this.write(BMCR, BMCR.RESET.mask);
    if (written !== Status.Ok) return written;
    const deadline = deadlineAfter(RESET_TIMEOUT_US);
    for (;;) {
      const late = hasPassed(deadline);
      const control = this.read(BMCR);
      if (control < 0) return control;
      if (!BMCR.RESET.isSet(control)) return Status.Ok;
      // Some PHYs do not answer while they reset, so silence means no PHY only in the end.
      if (late) return control === NO_ANSWER ? Status.NoDevice : Status.Timeout;
    }
  }

  /** Offers those of the `LinkMode`s that the PHY has. The link drops, and `poll` tells when it is back. */
  negotiate(abilities: i32): Status {
    const own = this.readAbilities();
    if (own < 0) return own;
    const modes = own & abilities & this.carried;
    if (modes === 0) return Status.Unsupported;
    this.wanted = abilities;
    this.advertised = modes;
    this.forced = LinkMode.Down;
    // Clause 28.2.4.1.3: the base page.
    const page = ANAR.SELECTOR.of(SELECTOR_IEEE_802_3) | ANAR.MODES.of(modes) | ANAR.PAUSE.of(this.pause);
    let status = this.write(ANAR, page);
    // Clause 40.5.1.1: a gigabit PHY offers 1000BASE-T from reset, so this is written even to offer none.
    this.hasGigabit = own >= LinkMode.Half1000;
    if (this.hasGigabit) status ||= this.write(GBCR, GBCR.MODES.of(modes >> GIGABIT_SHIFT));
    // Clause 22.2.4.1.7. The same write ends isolation and power-down, which straps can select.
    status ||= this.write(BMCR, BMCR.AN_ENABLE.mask | BMCR.RESTART_AN.mask);
    this.offer = this.readOffer();
    return status;
  }

  /** Turns negotiation off. 1000BASE-T cannot do without it: `negotiate` that one mode instead. */
  force(mode: LinkMode): Status {
    if (mode <= LinkMode.Down || mode >= LinkMode.Half1000 || (mode & (mode - 1)) !== 0) return Status.Invalid;
    const own = this.readAbilities();
    if (own < 0) return own;
    if ((own & mode & this.carried) === 0) return Status.Unsupported;
    this.forced = mode;
    const speed = mode >= LinkMode.Half100 ? BMCR.SPEED_100.mask : 0;
    return this.write(BMCR, speed | (isFullDuplex(mode) ? BMCR.FULL_DUPLEX.mask : 0));
  }

  /** Also sets the PHY up again once it has been absent or reset. */
  poll(): LinkMode {
    this.link = this.isLost ? LinkMode.Down : this.readLink();
    if (this.isLost) this.restore();
    return this.pcs === null ? this.link : this.pollPcs(this.pcs);
  }

  /** Over SGMII, the link is of no use until the PCS has heard of it. */
  private pollPcs(pcs: Pcs): LinkMode {
    if (pcs.poll() === this.link || this.link === LinkMode.Down) {
      this.isTellingPcs = false;
      return this.link;
    }
    if (this.vendor !== null && (!this.isTellingPcs || hasPassed(this.pcsDeadline))) {
      this.vendor.run(this.vendor.plan.restartSgmii);
      this.isTellingPcs = true;
      this.pcsDeadline = deadlineAfter(SGMII_TIMEOUT_US);
    }
    return LinkMode.Down;
  }

  private readLink(): LinkMode {
    const wasDown = this.link === LinkMode.Down;
    // Clause 22.2.4.2.13: while the link is down, the latched bit tells of a drop that was already reported.
    if (wasDown) this.read(BMSR);
    const status = this.read(BMSR);
    if (status < 0) return LinkMode.Down;
    const isUp = BMSR.LINK.isSet(status);
    // A reset drops the link, so one that stayed up needs no check.
    const isLost = status === NO_ANSWER || ((wasDown || !isUp) && this.wasReset()) || !!this.vendor?.isLockedUp();
    this.isLost = isLost && this.wanted !== 0;
    if (isLost || !isUp) return LinkMode.Down;
    if (this.forced !== LinkMode.Down) return this.forced;
    return wasDown && BMSR.AN_COMPLETE.isSet(status) ? this.readNegotiatedMode() : this.link;
  }

  /** Someone who narrows the offer by hand is left alone: only a reset brings back what was withdrawn. */
  private wasReset(): boolean {
    if ((this.readOffer() & ~this.offer) !== 0) return true;
    if (this.forced !== LinkMode.Down && BMCR.AN_ENABLE.isSet(this.read(BMCR) & NO_ANSWER)) return true;
    return this.vendor !== null && !this.vendor.isIntact();
  }

  /** A bit for each mode that is offered, and for each kind of pause that is not. */
  private readOffer(): i32 {
    const page = (this.read(ANAR) ^ ANAR.PAUSE.mask) & (ANAR.MODES.mask | ANAR.PAUSE.mask);
    return this.hasGigabit ? page | ((this.read(GBCR) & GBCR.MODES.mask) << REGISTER_BITS) : page;
  }

  private restore(): void {
    const { forced } = this;
    if (this.start(this.wanted) === Status.Ok && forced !== LinkMode.Down) this.force(forced);
  }

  /** Whether the MAC may send pause frames on the present link (table 28B-3). */
  maySendPause(): boolean {
    return pauses(this.pause, this.readPartnerPause());
  }

  /** Whether the MAC must obey pause frames on the present link. */
  mustObeyPause(): boolean {
    return pauses(this.readPartnerPause(), this.pause);
  }

  /** The maker, model and revision from registers 2 and 3, or 0 if no PHY answers. */
  readId(): u32 {
    const high = this.read(PHYID1);
    const low = this.read(PHYID2);
    return high < 0 || low < 0 || (high & low) === NO_ANSWER ? 0 : ((high << REGISTER_BITS) | low) >>> 0;
  }

  /** A clause 45 register's value, or a negative `Status`. */
  readMmd(device: u8, register: u16): i32 {
    return this.selectMmd(device, register) || this.read(MMD_DATA);
  }

  writeMmd(device: u8, register: u16, value: u16): Status {
    return this.selectMmd(device, register) || this.write(MMD_DATA, value);
  }

  /** A clause 22 register's value, or a negative `Status`. */
  read(register: Register): i32 {
    return this.mdio.read(this.address, register.offset);
  }

  write(register: Register<'read-write'>, value: u16): Status {
    return this.mdio.write(this.address, register.offset, value);
  }

  /** Annex 22D.2. */
  private selectMmd(device: u8, register: u16): Status {
    if (device > MMD_CONTROL.DEVICE.mask) return Status.Invalid;
    const select = (mode: MmdFunction): Status => this.write(MMD_CONTROL, MMD_CONTROL.FUNCTION.of(mode) | device);
    return select(MmdFunction.Address) || this.write(MMD_DATA, register) || select(MmdFunction.Data);
  }

  /** The PHY's `LinkMode`s, or a negative `Status`. */
  private readAbilities(): i32 {
    const status = this.read(BMSR);
    if (status < 0) return status;
    if (status === NO_ANSWER) return Status.NoDevice;
    // This read has used up the latched bit.
    if (!BMSR.LINK.isSet(status)) this.link = LinkMode.Down;
    const extended = BMSR.EXTENDED_STATUS.isSet(status) ? this.read(ESTATUS) : 0;
    return extended < 0 ? extended : BMSR.MODES.get(status) | (ESTATUS.MODES.get(extended) << GIGABIT_SHIFT);
  }

  private readNegotiatedMode(): LinkMode {
    const page = this.read(ANLPAR);
    const gigabit = this.advertised >= LinkMode.Half1000 ? this.read(GBSR) : 0;
    if (page < 0 || gigabit < 0) return LinkMode.Down;
    const theirs = ANLPAR.MODES.get(page) | (GBSR.MODES.get(gigabit) << GIGABIT_SHIFT);
    // With a forced partner the page holds just the mode that was sensed, advertised or not.
    const modes = (theirs & this.advertised) !== 0 ? theirs & this.advertised : theirs;
    return modes === 0 ? LinkMode.Down : 1 << (31 - Math.clz32(modes));
  }

  private readPartnerPause(): Pause {
    if (this.forced !== LinkMode.Down || !isFullDuplex(this.link)) return Pause.None;
    const page = this.read(ANLPAR);
    return page < 0 ? Pause.None : ANLPAR.PAUSE.get(page);
  }
}

function pauses(sender: Pause, receiver: Pause): boolean {
  return (sender & receiver & Pause.Symmetric) !== 0 || (sender === Pause.SendOnly && receiver === Pause.Either);
}
