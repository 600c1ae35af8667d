import * as R from '../../../firmware/drivers/intel-82540/registers.ts';
import { getU16LE, getU32LE } from '../../../hal/bytes.ts';
import { isFullDuplex } from '../../../hal/contracts/ethernet-mac.ts';
import { TYPE_OFFSET } from '../../../hal/ethernet.ts';
import type { MacSender } from '../../wires/mac-sender.ts';
import { wordAt } from '../../wires/packet.ts';
import { pauseQuantaOf } from '../../wires/pause.ts';
import type { Core } from './core.ts';

const { CTRL, RCTL, FCRTL, FCRTH, Statistic } = R;

export class FlowControl {
  private isHolding = false;

  constructor(
    private readonly core: Core,
    private readonly sender: MacSender,
  ) {}

  reset(): void {
    this.isHolding = false;
  }

  /** Obeys a PAUSE, and says whether the frame is a control frame that goes no further. */
  consumes(frame: Uint8Array): boolean {
    const { core } = this;
    const { regs } = core;
    const type = regs.get(R.FCT.TYPE);
    if (type === 0 || wordAt(frame, TYPE_OFFSET) !== type) return false;
    const isToGroup = getU32LE(frame, 0) === regs.state(R.FCAL).value && getU16LE(frame, 4) === regs.get(R.FCAH.BYTES);
    const quanta = pauseQuantaOf(frame, core.ownAddress);
    if (quanta === null || !(isToGroup || (frame[0] & 1) === 0)) return !regs.isSet(RCTL.PMCF);
    core.count(quanta === 0 ? Statistic.XonReceived : Statistic.XoffReceived);
    if (regs.isSet(CTRL.RFCE)) this.sender.obeyPause(quanta);
    return regs.isSet(RCTL.DPF);
  }

  /** Above the high mark, each further frame draws another XOFF. */
  follow(fifoBytes: number, hasGrown: boolean): void {
    const { regs } = this.core;
    const high = regs.state(FCRTH).value;
    if (hasGrown && high > 0 && fifoBytes >= high) this.hold();
    else if (this.isHolding && fifoBytes <= (regs.state(FCRTL).value & FCRTL.LEVEL.mask)) {
      this.isHolding = false;
      if (regs.isSet(FCRTL.XONE)) this.send(0);
    }
  }

  hold(): void {
    this.isHolding = true;
    this.send(this.core.regs.get(R.FCTTV.QUANTA));
  }

  private send(quanta: number): void {
    const { core } = this;
    if (!core.regs.isSet(CTRL.TFCE) || !isFullDuplex(core.jack.link)) return;
    core.count(quanta === 0 ? Statistic.XonSent : Statistic.XoffSent);
    this.sender.sendPause(core.ownAddress, quanta);
  }
}
