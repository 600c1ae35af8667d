import {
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
import {
  ANAR,
  ANLPAR,
  BMCR,
  BMSR,
  ESTATUS,
  GBCR,
  GBSR,
  GIGABIT_SHIFT,
  MMD_CONTROL,
  MMD_DATA,
  MmdFunction,
  PHYID1,
  PHYID2,
  type PhyWiring,
  SELECTOR_IEEE_802_3,
} from './registers.ts';

/** Flow control, as advertised (IEEE 802.3 annex 28B). */
export enum Pause {
  None = 0,
  Symmetric = 1,
  SendOnly = 2,
  /** Symmetric, or else only obeying. */
  Either = 3,
}

export interface PhyOptions extends PhyWiring {
  readonly pause?: Pause;
}

const ADDRESSES = 32;
/** Clause 22.2.4.1.1. */
const RESET_TIMEOUT_US = 500_000;
/** What the pulled-up line reads when no PHY drives it. */
const NO_ANSWER = 0xffff;

/** The first address from `from` on at which a PHY answers, or a negative `Status`. */
export function scanPhys(mdio: Mdio, from: u8 = 0): i32 {
  for (let address = from; address < ADDRESSES; address++) {
    // Not BMSR, whose latched link bit a read would clear.
    const control = mdio.read(address, BMCR.offset);
    if (control !== NO_ANSWER) return control < 0 ? control : address;
  }
  return Status.NoDevice;
}

/** Any twisted-pair PHY, through the standard registers alone. */
export class Phy implements EthernetPhy {
  /** After `start`, where the PHY was found. */
  address: u8;
  private readonly mdio: Mdio;
  private readonly scans: boolean;
  private readonly pause: Pause;
  private advertised: i32 = 0;
  private forced: LinkMode = LinkMode.Down;
  private link: LinkMode = LinkMode.Down;

  constructor(mdio: Mdio, { address, pause = Pause.None }: PhyOptions = {}) {
    if (address !== undefined && !(Number.isInteger(address) && address >= 0 && address < ADDRESSES)) {
      throw new RangeError(`A PHY address of ${address}: it must be from 0 to 31.`);
    }
    this.mdio = mdio;
    this.address = address ?? 0;
    this.scans = address === undefined;
    this.pause = pause;
  }

  start(abilities: i32): Status {
    if (this.scans) {
      const found = scanPhys(this.mdio);
      if (found < 0) return found;
      this.address = found;
    }
    const status = this.reset();
    return status === Status.Ok ? this.negotiate(abilities) : status;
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
    const modes = own & abilities;
    if (modes === 0) return Status.Unsupported;
    this.advertised = modes;
    this.forced = LinkMode.Down;
    let status = this.write(
      ANAR,
      ANAR.SELECTOR.of(SELECTOR_IEEE_802_3) | ANAR.MODES.of(modes) | ANAR.PAUSE.of(this.pause),
    );
    if (status === Status.Ok && own >= LinkMode.Half1000)
      status = this.write(GBCR, GBCR.MODES.of(modes >> GIGABIT_SHIFT));
    return status === Status.Ok ? this.write(BMCR, BMCR.AN_ENABLE.mask | BMCR.RESTART_AN.mask) : status;
  }

  /** Turns negotiation off. 1000BASE-T cannot do without it: `negotiate` that one mode instead. */
  force(mode: LinkMode): Status {
    if (mode <= LinkMode.Down || mode >= LinkMode.Half1000 || (mode & (mode - 1)) !== 0) return Status.Invalid;
    const own = this.readAbilities();
    if (own < 0) return own;
    if ((own & mode) === 0) return Status.Unsupported;
    this.forced = mode;
    const speed = mode >= LinkMode.Half100 ? BMCR.SPEED_100.mask : 0;
    return this.write(BMCR, speed | (isFullDuplex(mode) ? BMCR.FULL_DUPLEX.mask : 0));
  }

  poll(): LinkMode {
    // While the link is down, the latched bit tells of a drop that was already reported.
    if (this.link === LinkMode.Down) this.read(BMSR);
    const status = this.read(BMSR);
    if (status < 0 || status === NO_ANSWER || !BMSR.LINK.isSet(status)) this.link = LinkMode.Down;
    else if (this.forced !== LinkMode.Down) this.link = this.forced;
    else if (this.link === LinkMode.Down && BMSR.AN_COMPLETE.isSet(status)) this.link = this.readNegotiatedMode();
    return this.link;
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
    return high < 0 || low < 0 || (high & low) === NO_ANSWER ? 0 : ((high << 16) | low) >>> 0;
  }

  /** A clause 45 register's value, or a negative `Status`. */
  readMmd(device: u8, register: u16): i32 {
    const status = this.selectMmd(device, register);
    return status === Status.Ok ? this.read(MMD_DATA) : status;
  }

  writeMmd(device: u8, register: u16, value: u16): Status {
    const status = this.selectMmd(device, register);
    return status === Status.Ok ? this.write(MMD_DATA, value) : status;
  }

  /** A clause 22 register's value, or a negative `Status`. */
  read(register: Register): i32 {
    return this.mdio.read(this.address, register.offset);
  }

  write(register: Register<'read-write'>, value: u16): Status {
    return this.mdio.write(this.address, register.offset, value);
  }

  private selectMmd(device: u8, register: u16): Status {
    if (device > MMD_CONTROL.DEVICE.mask) return Status.Invalid;
    let status = this.write(MMD_CONTROL, MMD_CONTROL.FUNCTION.of(MmdFunction.Address) | device);
    if (status === Status.Ok) status = this.write(MMD_DATA, register);
    return status === Status.Ok ? this.write(MMD_CONTROL, MMD_CONTROL.FUNCTION.of(MmdFunction.Data) | device) : status;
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
