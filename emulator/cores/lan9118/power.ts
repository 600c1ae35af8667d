import { type Field, LinkMode } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import { type Alarm, castOf } from '../../model.ts';
import type PhyModel from '../phy/index.ts';
import type { Chip } from './core.ts';
import { passesFilter } from './filter.ts';

const { PMT_CTRL, PowerState, WAKE_FILTER } = R;
const { WUCSR, WUFF } = R.MAC;

/** By the state that it leaves: from D2 the clock has to start. */
const WAKE_NS = [0, 2000, 2_000_000];
const MAGIC_REPEATS = 16;

export class Power {
  private readonly awake: Alarm;
  private readonly filters = new Uint32Array(WAKE_FILTER.WORDS);
  private nextWord = 0;

  constructor(
    private readonly chip: Chip,
    phy: PhyModel,
  ) {
    const { regs, mac } = chip;
    this.awake = chip.core.alarm(() => regs.put(PMT_CTRL.MODE, PowerState.D0));
    regs.onRead(PMT_CTRL, () => regs.getWord(PMT_CTRL) | PMT_CTRL.READY.of(Number(!this.isAsleep)));
    regs.onWrite(PMT_CTRL, (written) => {
      if (PMT_CTRL.PHY_RST.isSet(written)) phy.powerUp();
      regs.put(PMT_CTRL.PHY_RST, false);
    });
    regs.onWrite(R.BYTE_TEST, () => {
      regs.putWord(R.BYTE_TEST, R.BYTE_TEST.reset);
      if (this.isAsleep && !this.awake.isSet) this.awake.after(WAKE_NS[regs.get(PMT_CTRL.MODE)] ?? 0);
    });
    mac.onWrite(WUFF, (written) => {
      this.filters[this.nextWord] = written;
      this.nextWord = (this.nextWord + 1) % WAKE_FILTER.WORDS;
    });
    phy.jack.onLink((link) => {
      const isWatching = regs.get(PMT_CTRL.MODE) === PowerState.D2 && phy.regs.isSet(R.PHY.MODE.EDPWRDOWN);
      if (isWatching && link !== LinkMode.Down) this.call(PMT_CTRL.WOKE_BY_ENERGY, PMT_CTRL.ED_EN);
    });
  }

  get isAsleep(): boolean {
    return this.chip.regs.get(PMT_CTRL.MODE) !== PowerState.D0;
  }

  reset(): void {
    this.awake.cancel();
    this.nextWord = 0;
  }

  /** Looks at a good frame that came while the chip sleeps. */
  watch(frame: Uint8Array): void {
    const { chip } = this;
    const { regs, mac } = chip;
    const cast = castOf(frame);
    if (regs.get(PMT_CTRL.MODE) !== PowerState.D1 || (cast === 'unicast' && !passesFilter(chip, frame))) return;
    const magic = Buffer.from([Array(6).fill(0xff), ...Array(MAGIC_REPEATS).fill(chip.ownAddress)].flat());
    const isMagic = mac.isSet(WUCSR.MAGIC_EN) && Buffer.from(frame).includes(magic);
    const isAnyUnicast = mac.isSet(WUCSR.ANY_UNICAST) && cast === 'unicast';
    const isPattern =
      isAnyUnicast || (mac.isSet(WUCSR.PATTERN_EN) && [0, 1, 2, 3].some((filter) => this.matches(filter, frame)));
    mac.setBits(WUCSR, WUCSR.MAGIC_SEEN.of(Number(isMagic)) | WUCSR.PATTERN_SEEN.of(Number(isPattern)));
    if (isMagic || isPattern) this.call(PMT_CTRL.WOKE_BY_FRAME, PMT_CTRL.WOL_EN);
  }

  private matches(filter: number, frame: Uint8Array): boolean {
    const { filters } = this;
    const command = filters[WAKE_FILTER.COMMANDS] >>> (8 * filter);
    const offset = (filters[WAKE_FILTER.OFFSETS] >>> (8 * filter)) & 0xff;
    const crc = (filters[WAKE_FILTER.CRCS + (filter >> 1)] >>> (16 * (filter & 1))) & 0xffff;
    const picked = frame
      .subarray(offset, offset + WAKE_FILTER.MASK_BITS)
      .filter((_, at) => (filters[filter] >> at) & 1);
    const isRightCast = ((command & WAKE_FILTER.MULTICAST) !== 0) === (castOf(frame) !== 'unicast');
    return (command & WAKE_FILTER.ENABLE) !== 0 && isRightCast && R.wakeCrcOf(picked) === crc;
  }

  /** The chip stays asleep: waking it is the host's business. */
  private call(cause: Field, enable: Field): void {
    this.chip.regs.put(cause, true);
    this.chip.raise(R.INT_EN.PME, this.chip.regs.isSet(enable));
  }
}
