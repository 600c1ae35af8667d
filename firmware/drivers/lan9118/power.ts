import { attachInterrupt, detachInterrupt, type i32, Status } from 'tsfw/hal';
import type { Lan9118 } from './driver.ts';
import * as R from './registers.ts';

const { WUCSR, WUFF } = R.MAC;
const WOKE = R.PMT_CTRL.WOKE_BY_ENERGY.mask | R.PMT_CTRL.WOKE_BY_FRAME.mask;
const SEEN = WUCSR.MAGIC_SEEN.mask | WUCSR.PATTERN_SEEN.mask;
const FILTERS = 4;
/** The addresses cannot be part of a pattern. */
const FIRST_OFFSET = 12;

/** One bit each, to be ORed. */
export enum Wake {
  None = 0,
  MagicPacket = 1,
  Pattern = 2,
  /** A cable comes alive. This one goes alone, as it turns the MAC off. */
  Energy = 4,
}

/** Up to 31 bytes that a frame must have from `offset` on. A null stands for any byte. */
export interface WakePattern {
  readonly offset: i32;
  readonly bytes: readonly (number | null)[];
  /** It is for multicast frames, and not for those to the MAC's own address. */
  readonly multicast?: boolean;
}

/** Between `sleep` and `wake`, nothing else may touch the MAC or its PHY. */
export class Lan9118Power {
  /** Something has asked the sleeping chip to wake. That also ends `idle`. */
  isCalled = false;
  private readonly mac: Lan9118;
  private readonly filters: Uint32Array;

  constructor(mac: Lan9118, patterns: readonly WakePattern[] = []) {
    this.mac = mac;
    this.filters = filtersOf(patterns);
  }

  /** Enters D1, or D2 for `Wake.Energy`. */
  sleep(causes: i32): Status {
    const { mac } = this;
    const { bus } = mac;
    if (causes > Wake.Energy || causes < 0) return Status.Invalid;
    const status = causes === Wake.Energy ? this.watchEnergy(true) : this.watchFrames(causes);
    if (status !== Status.Ok) return status;
    mac.unmask(0);
    bus.write(R.PMT_CTRL, WOKE);
    bus.write(R.INT_STS, R.INT_EN.PME.mask);
    this.isCalled = false;
    attachInterrupt(mac.irq, this.onCall);
    mac.unmask(R.INT_EN.PME.mask);
    const energy = R.PMT_CTRL.ED_EN.mask | R.PMT_CTRL.MODE.of(R.PowerState.D2);
    const frames = R.PMT_CTRL.WOL_EN.mask | R.PMT_CTRL.MODE.of(R.PowerState.D1);
    bus.write(R.PMT_CTRL, R.PMT_CTRL.PME_EN.mask | (causes === Wake.Energy ? energy : frames));
    return Status.Ok;
  }

  /** Returns to D0, called or not, with every setting kept. Returns the `Wake` that came, or a negative `Status`. */
  wake(): i32 {
    const { mac } = this;
    const { bus } = mac;
    const seen = mac.wake() || bus.readMac(WUCSR);
    if (seen < 0) return seen;
    bus.settle(R.CYCLES_AFTER_WRITE.PMT_CTRL);
    const state = bus.read(R.PMT_CTRL);
    const status = R.PMT_CTRL.ED_EN.isSet(state) ? this.watchEnergy(false) : bus.writeMac(WUCSR, SEEN);
    bus.write(R.PMT_CTRL, WOKE);
    bus.write(R.INT_STS, R.INT_EN.PME.mask);
    mac.unmask(0);
    attachInterrupt(mac.irq, mac.onInterrupt);
    if (status !== Status.Ok) return status;
    if (R.PMT_CTRL.WOKE_BY_ENERGY.isSet(state)) return Wake.Energy;
    return (WUCSR.MAGIC_SEEN.isSet(seen) ? Wake.MagicPacket : 0) | (WUCSR.PATTERN_SEEN.isSet(seen) ? Wake.Pattern : 0);
  }

  private watchFrames(causes: i32): Status {
    const { bus } = this.mac;
    for (const word of this.filters) if (bus.writeMac(WUFF, word) !== Status.Ok) return Status.Timeout;
    const magic = (causes & Wake.MagicPacket) !== 0 ? WUCSR.MAGIC_EN.mask : 0;
    return bus.writeMac(WUCSR, SEEN | magic | ((causes & Wake.Pattern) !== 0 ? WUCSR.PATTERN_EN.mask : 0));
  }

  private watchEnergy(on: boolean): Status {
    return this.mac.mdio.write(R.PHY_ADDRESS, R.PHY.MODE.offset, on ? R.PHY.MODE.EDPWRDOWN.mask : 0);
  }

  /** The sleeping chip cannot be masked, so its line is. */
  private readonly onCall = (): void => {
    detachInterrupt(this.mac.irq);
    this.isCalled = true;
  };
}

/** The eight words for WUFF. Build time only. */
function filtersOf(patterns: readonly WakePattern[]): Uint32Array {
  if (patterns.length > FILTERS)
    throw new RangeError(`A LAN9118 has ${FILTERS} wake-up filters, not ${patterns.length}.`);
  const words = new Uint32Array(R.WAKE_FILTER.WORDS);
  for (const [index, { offset, bytes, multicast }] of patterns.entries()) {
    if (offset < FIRST_OFFSET || offset > 0xff || bytes.length > R.WAKE_FILTER.MASK_BITS) {
      throw new RangeError(`Wake-up pattern ${index} needs an offset of 12 to 255, and at most 31 bytes.`);
    }
    for (const [at, byte] of bytes.entries()) if (byte !== null) words[index] |= 1 << at;
    words[R.WAKE_FILTER.COMMANDS] |= (R.WAKE_FILTER.ENABLE | (multicast ? R.WAKE_FILTER.MULTICAST : 0)) << (8 * index);
    words[R.WAKE_FILTER.OFFSETS] |= offset << (8 * index);
    words[R.WAKE_FILTER.CRCS + (index >> 1)] |=
      R.wakeCrcOf(bytes.filter((byte) => byte !== null)) << (16 * (index & 1));
  }
  return words;
}
