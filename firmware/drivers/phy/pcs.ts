import { type EthernetPhy, type i32, LinkMode, type Mdio, type Register, Status, type u8, type u16 } from 'tsfw/hal';
import { fixedModeOf } from '../fixed-link/registers.ts';
import {
  BASE_X_ANAR,
  BASE_X_ANLPAR,
  BMCR,
  BMSR,
  checkWiring,
  NO_ANSWER,
  type PhyWiring,
  SGMII_STATUS,
} from './registers.ts';

export interface PcsOptions extends Pick<PhyWiring, 'phyMode' | 'pcsAddress'> {
  /** For a fixed link, on which nothing is negotiated. */
  readonly megabits?: i32;
  readonly halfDuplex?: boolean;
}

const CHECKED_BITS = BMCR.AN_ENABLE.mask | BMCR.ISOLATE.mask | BMCR.POWER_DOWN.mask;

/**
 * A MAC's own PCS (IEEE 802.3 clauses 36 and 37). For 1000BASE-X, or for SGMII to a PHY that is not on the MDIO bus,
 * it is the port's whole PHY. With any other SGMII PHY, `Phy` drives it.
 */
export class Pcs implements EthernetPhy {
  private readonly mdio: Mdio;
  private readonly address: u8;
  private readonly isSgmii: boolean;
  /** `Down` if the link is negotiated. */
  private readonly fixed: LinkMode;
  private readonly control: u16;
  private readonly absence: string;
  private link: LinkMode = LinkMode.Down;

  constructor(mdio: Mdio, { phyMode, pcsAddress, megabits, halfDuplex }: PcsOptions) {
    checkWiring({ phyMode, pcsAddress });
    if (pcsAddress === undefined) throw new TypeError('A PCS needs its MDIO address, as `pcsAddress`.');
    this.mdio = mdio;
    this.address = pcsAddress;
    this.isSgmii = phyMode === 'sgmii';
    this.fixed = megabits === undefined ? LinkMode.Down : fixedModeOf({ megabits, halfDuplex });
    // The line runs at one speed. SGMII makes the lower ones by repeating each byte.
    this.control = BMCR.SPEED_1000.mask | BMCR.FULL_DUPLEX.mask | (megabits === undefined ? BMCR.AN_ENABLE.mask : 0);
    this.absence = `no PCS answers at MDIO address ${pcsAddress}`;
  }

  start(abilities: i32): Status {
    const needed = this.isSgmii ? this.fixed : LinkMode.Full1000;
    return (abilities & needed) === needed ? this.setUp() : Status.Unsupported;
  }

  /** A PCS can come out of its reset isolated, and with negotiation either on or off. */
  private setUp(): Status {
    const control = this.read(BMCR);
    if (control < 0) return control;
    if (control === NO_ANSWER) return Status.NoDevice;
    if (!this.isSgmii) {
      // Clause 37.2.1: the base page offers full duplex, and no flow control.
      const status = this.mdio.write(this.address, BASE_X_ANAR.offset, BASE_X_ANAR.FULL_DUPLEX.mask);
      if (status !== Status.Ok) return status;
    }
    const restart = this.fixed === LinkMode.Down ? BMCR.RESTART_AN.mask : 0;
    return this.mdio.write(this.address, BMCR.offset, this.control | restart);
  }

  explain(status: Status): string | null {
    return status === Status.NoDevice ? this.absence : null;
  }

  /** Sets the PCS up again if it was reset, as it is with its MAC. */
  poll(): LinkMode {
    if (((this.read(BMCR) ^ this.control) & CHECKED_BITS) !== 0) {
      this.setUp();
      this.link = LinkMode.Down;
      return LinkMode.Down;
    }
    // Xilinx UG155, table 9-4: while the link is down, the latched bit tells of a drop that was already reported.
    if (this.link === LinkMode.Down) this.read(BMSR);
    const status = this.read(BMSR);
    if (status < 0 || status === NO_ANSWER || !BMSR.LINK.isSet(status)) this.link = LinkMode.Down;
    else if (this.fixed !== LinkMode.Down) this.link = this.fixed;
    else this.link = BMSR.AN_COMPLETE.isSet(status) ? this.readPartnerMode() : LinkMode.Down;
    return this.link;
  }

  private readPartnerMode(): LinkMode {
    const page = this.read(BASE_X_ANLPAR);
    if (page < 0) return LinkMode.Down;
    if (!this.isSgmii) return BASE_X_ANLPAR.FULL_DUPLEX.isSet(page) ? LinkMode.Full1000 : LinkMode.Down;
    const { LINK, SPEED, FULL_DUPLEX } = SGMII_STATUS;
    // Each speed has two `LinkMode`s, half duplex first. The fourth speed is reserved.
    const mode = LinkMode.Half10 << (2 * SPEED.get(page) + FULL_DUPLEX.get(page));
    return LINK.isSet(page) && mode <= LinkMode.Full1000 ? mode : LinkMode.Down;
  }

  private read(register: Register): i32 {
    return this.mdio.read(this.address, register.offset);
  }
}
