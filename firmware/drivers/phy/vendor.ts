import { type i32, Status, type u32 } from 'tsfw/hal';
import { CHIPS } from './chips/index.ts';
import type { Phy } from './driver.ts';
import { checkWiring, delaysOf, GBSR, idMaskOf, type PhyWiring, RGMII_DELAY_PS, RGMII_MODES } from './registers.ts';
import { Action, ALL_BITS, type Chip, type Interface, NO_MMD, type Step } from './steps.ts';

/** What one chip needs on this board. */
interface Plan {
  readonly id: u32;
  readonly idMask: u32;
  readonly steps: readonly Step[];
  readonly restartSgmii: readonly Step[];
  readonly lacksAsymmetricPause: boolean;
  readonly locksUp: boolean;
  /** What the board asks for and this chip cannot be set to. */
  readonly warning: string | null;
}

/** Any odd number would mix the settings as well. */
const DIGEST_FACTOR = 31;

/** The vendor's registers of whichever chip turns out to be fitted. */
export class VendorSetUp {
  plan: Plan;
  private digest: i32 = 0;

  constructor(
    private readonly phy: Phy,
    private readonly known: readonly Plan[],
    private readonly unknown: Plan,
  ) {
    this.plan = unknown;
  }

  /** Chooses the chip by its id, and sets it up. */
  apply(): Status {
    const id = this.phy.readId();
    this.plan = this.known.find((plan) => (id & plan.idMask) >>> 0 === plan.id) ?? this.unknown;
    const status = this.run(this.plan.steps);
    this.digest = this.readDigest();
    return status;
  }

  /** Compares with what was read back after `apply`, so a bit that does not keep its value cannot fail it for ever. */
  isIntact(): boolean {
    return this.readDigest() === this.digest;
  }

  isLockedUp(): boolean {
    return this.plan.locksUp && (this.phy.read(GBSR) & GBSR.IDLE_ERRORS.mask) === GBSR.IDLE_ERRORS.mask;
  }

  run(steps: readonly Step[]): Status {
    let status = Status.Ok;
    for (const step of steps) status ||= step.action === Action.SoftReset ? this.phy.reset() : this.write(step);
    return status;
  }

  private readDigest(): i32 {
    let digest: i32 = 0;
    for (const step of this.plan.steps) {
      if (step.action === Action.Select) this.write(step);
      if (step.action === Action.Set) digest = (Math.imul(digest, DIGEST_FACTOR) + (this.read(step) & step.mask)) | 0;
    }
    return digest;
  }

  private read({ device, register }: Step): i32 {
    return device === NO_MMD ? this.phy.mdio.read(this.phy.address, register) : this.phy.readMmd(device, register);
  }

  private write(step: Step): Status {
    const { phy } = this;
    const before = step.mask === ALL_BITS ? 0 : this.read(step);
    if (before < 0) return before;
    const value = (before & ~step.mask & ALL_BITS) | step.value;
    return step.device === NO_MMD
      ? phy.mdio.write(phy.address, step.register, value)
      : phy.writeMmd(step.device, step.register, value);
  }
}

/** Build time only. Null if no chip that the board could have needs more than the standard registers. */
export function vendorSetUpFor(phy: Phy, options: PhyWiring): VendorSetUp | null {
  const { phyMode, chip } = options;
  checkWiring(options, chip === undefined ? undefined : CHIPS[chip]?.identity, Object.keys(CHIPS));
  if (phyMode === undefined) return null;
  const [rxPs, txPs] = delaysOf(phyMode, options);
  const wiring = {
    ...options,
    phyMode,
    isRgmii: RGMII_MODES.includes(phyMode),
    delaysRx: rxPs > 0,
    delaysTx: txPs > 0,
  };
  const candidates = chip === undefined ? Object.values(CHIPS).filter((one) => isLikely(one, wiring)) : [CHIPS[chip]];
  const isUsual = [rxPs, txPs].every((ps) => ps === 0 || ps === RGMII_DELAY_PS);
  const known = candidates.map((one) => planOf(one, wiring, isUsual)).filter(({ steps }) => steps.length > 0);
  if (known.length === 0) return null;
  const warning = rxPs + txPs > 0 ? "the PHY's id is unknown, so its RGMII delays stay as its pins set them" : null;
  const unknown = { ...known[0], steps: [], restartSgmii: [], lacksAsymmetricPause: false, locksUp: false, warning };
  return new VendorSetUp(phy, known, unknown);
}

/** A gigabit chip is seldom wired as MII, and works there as it is strapped. */
function isLikely({ identity: { modes } }: Chip, { phyMode }: Interface): boolean {
  return modes.includes(phyMode) && !(phyMode === 'mii' && modes.includes('gmii'));
}

function planOf(chip: Chip, wiring: Interface, hasUsualDelays: boolean): Plan {
  return {
    id: chip.identity.id,
    idMask: idMaskOf(chip.identity),
    steps: chip.setUp(wiring),
    restartSgmii: (wiring.phyMode === 'sgmii' && chip.restartSgmii) || [],
    lacksAsymmetricPause: chip.lacksAsymmetricPause ?? false,
    locksUp: chip.locksUp ?? false,
    warning: hasUsualDelays || chip.hasAdjustableDelays ? null : "the length of this PHY's RGMII delays cannot be set",
  };
}
