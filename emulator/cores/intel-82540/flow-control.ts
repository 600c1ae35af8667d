import { getU16LE, getU32LE, isFullDuplex, TYPE_OFFSET } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/intel-82540/registers.ts';
import { wordAt } from '../../wires/packet.ts';
import { pauseQuantaOf } from '../../wires/pause.ts';
import type { Chip } from './core.ts';

const { CTRL, RCTL, FCRTL, FCRTH, Statistic } = R;

export class FlowControl {
  private isHolding = false;

  constructor(private readonly chip: Chip) {}

  reset(): void {
    this.isHolding = false;
  }

  /** Obeys a PAUSE, and says whether the frame is a control frame that goes no further. */
  consumes(frame: Uint8Array): boolean {
    const { chip } = this;
    const { regs } = chip;
    const type = regs.get(R.FCT.TYPE);
    if (type === 0 || wordAt(frame, TYPE_OFFSET) !== type) return false;
    const isToGroup = getU32LE(frame, 0) === regs.getWord(R.FCAL) && getU16LE(frame, 4) === regs.get(R.FCAH.BYTES);
    const quanta = pauseQuantaOf(frame, chip.ownAddress);
    if (quanta === null || !(isToGroup || (frame[0] & 1) === 0)) return !regs.isSet(RCTL.PMCF);
    chip.count(quanta === 0 ? Statistic.XonReceived : Statistic.XoffReceived);
    if (regs.isSet(CTRL.RFCE)) chip.wire.obeyPause(quanta);
    return regs.isSet(RCTL.DPF);
  }

  /** Above the high mark, each further frame draws another XOFF. */
  follow(fifoBytes: number, hasGrown: boolean): void {
    const { regs } = this.chip;
    const high = regs.getWord(FCRTH);
    if (hasGrown && high > 0 && fifoBytes >= high) this.hold();
    else if (this.isHolding && fifoBytes <= (regs.getWord(FCRTL) & FCRTL.LEVEL.mask)) {
      this.isHolding = false;
      if (regs.isSet(FCRTL.XONE)) this.send(0);
    }
  }

  hold(): void {
    this.isHolding = true;
    this.send(this.chip.regs.get(R.FCTTV.QUANTA));
  }

  private send(quanta: number): void {
    const { chip } = this;
    if (!chip.regs.isSet(CTRL.TFCE) || !isFullDuplex(chip.wire.link)) return;
    chip.count(quanta === 0 ? Statistic.XonSent : Statistic.XoffSent);
    chip.wire.sendPause(chip.ownAddress, quanta);
  }
}
