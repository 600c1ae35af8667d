import {
  BASE_X_ANAR,
  BASE_X_ANLPAR,
  BMCR,
  BMSR,
  PHYID1,
  PHYID2,
  SGMII_STATUS,
} from '../../../firmware/drivers/phy/registers.ts';
import { isFullDuplex, LinkMode } from '../../../hal/contracts/ethernet-mac.ts';
import type { Diagnostics } from '../../kernel/diagnostics.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import type { Jack } from '../../wires/ethernet.ts';
import type { MdioDevice } from '../../wires/mdio.ts';
import { speedCodeOf } from './chip.ts';

const ACCESS_BYTES = 2;
/** Xilinx's, from its 1G/2.5G Ethernet PCS/PMA core. */
const ID = { high: 0x0174, low: 0x0c00 };
const RESET_CONTROL = BMCR.AN_ENABLE.mask | BMCR.ISOLATE.mask | BMCR.FULL_DUPLEX.mask | BMCR.SPEED_1000.mask;

/** What is at the other end of the PCS's serial line. */
export interface SerialPartner {
  readonly isSgmii: boolean;
  /** A fixed link does not. */
  readonly negotiates: boolean;
  /** Whether it speaks to the PCS at all, and has told it of the present link. */
  isHeard(): boolean;
}

/** A MAC's own PCS, for SGMII and 1000BASE-X. It comes out of its reset isolated. */
export class PcsModel implements MdioDevice {
  /** Whether firmware has written to it since its reset. */
  isSetUp = false;
  private readonly regs: RegisterFile;
  private linkDropped = false;

  constructor(
    name: string,
    readonly address: number,
    diagnostics: Diagnostics,
    private readonly jack: Jack,
    private readonly partner: SerialPartner,
  ) {
    const registers = { BMCR, BMSR, PHYID1, PHYID2, ANAR: BASE_X_ANAR, ANLPAR: BASE_X_ANLPAR };
    const regs = new RegisterFile(name, registers, diagnostics, ACCESS_BYTES);
    this.regs = regs;
    regs.onWrite(BMCR, (written) => (BMCR.RESET.isSet(written) ? this.reset() : regs.put(BMCR.RESTART_AN, false)));
    regs.onRead(BMSR, () => this.takeStatus());
    regs.onRead(PHYID1, () => ID.high);
    regs.onRead(PHYID2, () => ID.low);
    regs.onRead(BASE_X_ANLPAR, () => this.partnerPage());
    jack.onLink((link) => {
      if (link === LinkMode.Down) this.linkDropped = true;
    });
    this.reset();
  }

  read(register: number): number {
    return this.regs.read(register, ACCESS_BYTES);
  }

  write(register: number, value: number): void {
    this.isSetUp = true;
    this.regs.write(register, ACCESS_BYTES, value);
  }

  reset(): void {
    this.isSetUp = false;
    this.regs.state(BMCR).value = RESET_CONTROL;
    this.regs.state(BASE_X_ANAR).value = BASE_X_ANAR.FULL_DUPLEX.mask | BASE_X_ANAR.PAUSE.mask;
  }

  /** Why it passes no frames. */
  flaw(): string | null {
    return this.regs.isSet(BMCR.ISOLATE) ? 'the PCS is isolated, as it is from reset' : this.linkFlaw();
  }

  private linkFlaw(): string | null {
    const { regs, partner } = this;
    if (regs.isSet(BMCR.POWER_DOWN)) return 'the PCS is powered down';
    if (regs.isSet(BMCR.AN_ENABLE) !== partner.negotiates) {
      return `the PCS ${partner.negotiates ? 'must negotiate' : 'must not negotiate on a fixed link'}`;
    }
    return partner.isHeard() ? null : 'the PHY has not told the PCS of this link';
  }

  private get hasLink(): boolean {
    return this.jack.link !== LinkMode.Down && this.linkFlaw() === null;
  }

  private takeStatus(): number {
    const { hasLink, linkDropped } = this;
    this.linkDropped = false;
    const isComplete = hasLink && this.partner.negotiates;
    return BMSR.AN_ABLE.mask | BMSR.LINK.of(Number(hasLink && !linkDropped)) | BMSR.AN_COMPLETE.of(Number(isComplete));
  }

  private partnerPage(): number {
    const { link } = this.jack;
    if (!this.hasLink || !this.partner.negotiates) return 0;
    if (!this.partner.isSgmii) return BASE_X_ANLPAR.FULL_DUPLEX.mask | BASE_X_ANLPAR.ACKNOWLEDGE.mask;
    const { SGMII, ACKNOWLEDGE, LINK, SPEED, FULL_DUPLEX } = SGMII_STATUS;
    const mode = SPEED.of(speedCodeOf(link)) | FULL_DUPLEX.of(Number(isFullDuplex(link)));
    return SGMII.mask | ACKNOWLEDGE.mask | LINK.mask | mode;
  }
}
