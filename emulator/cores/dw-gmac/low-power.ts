import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import { type Core, LPI_EVENTS } from './core.ts';

const { LPI_CTRL, LPI_TIMERS } = R;

/** Low-power idle (IEEE 802.3az): when the transmitter may sleep, and how long it takes to wake. */
export class LowPower {
  private linkUpAtNs = 0;
  private readonly linkSettled: Alarm;
  private readonly waking: Alarm;

  constructor(
    private readonly core: Core,
    /** Has the transmitter look again at what it can do. */
    private readonly poke: () => void,
  ) {
    const { regs, machine } = core;
    this.linkSettled = machine.clock.alarm(poke);
    this.waking = machine.clock.alarm(() => {
      core.raise(LPI_CTRL.TLPIEX);
      poke();
    });
    regs.onWrite(LPI_CTRL, (_, previous) => this.control(LPI_CTRL.PLS.isSet(previous)));
    regs.onRead(LPI_CTRL, () => {
      const { value } = regs.state(LPI_CTRL);
      regs.state(LPI_CTRL).value &= ~LPI_EVENTS;
      core.updateInterrupt();
      return value;
    });
  }

  reset(): void {
    this.linkSettled.cancel();
    this.waking.cancel();
  }

  /** The transmitter is between frames. Returns whether it may send now. */
  admit(hasFrame: boolean): boolean {
    const { regs } = this.core;
    if (hasFrame && regs.isSet(LPI_CTRL.LPITXA)) {
      if (regs.isSet(LPI_CTRL.TLPIST)) regs.put(LPI_CTRL.LPIEN, false);
      this.leave();
    } else if (regs.isSet(LPI_CTRL.LPIEN) && regs.isSet(LPI_CTRL.PLS) && !this.waking.isSet) {
      this.enter();
    }
    return !regs.isSet(LPI_CTRL.TLPIST) && !this.waking.isSet;
  }

  setPartnerIdle(isIdle: boolean): void {
    if (isIdle === this.core.regs.isSet(LPI_CTRL.RLPIST)) return;
    this.core.regs.put(LPI_CTRL.RLPIST, isIdle);
    this.core.raise(isIdle ? LPI_CTRL.RLPIEN : LPI_CTRL.RLPIEX);
  }

  private control(wasUp: boolean): void {
    const { regs, machine } = this.core;
    if (!wasUp) this.linkUpAtNs = machine.clock.now;
    if (!regs.isSet(LPI_CTRL.LPIEN) || !regs.isSet(LPI_CTRL.PLS)) this.leave();
    else if (!regs.isSet(R.CONFIG.DM)) this.core.violation('lpi-half-duplex', 'low-power idle needs full duplex');
    this.poke();
  }

  private enter(): void {
    const { regs, machine } = this.core;
    const settledAt = this.linkUpAtNs + 1e6 * regs.get(LPI_TIMERS.LST);
    if (machine.clock.now < settledAt) {
      this.linkSettled.at(settledAt);
    } else if (!regs.isSet(LPI_CTRL.TLPIST)) {
      regs.put(LPI_CTRL.TLPIST, true);
      this.core.raise(LPI_CTRL.TLPIEN);
    }
  }

  private leave(): void {
    const { regs } = this.core;
    if (!regs.isSet(LPI_CTRL.TLPIST)) return;
    regs.put(LPI_CTRL.TLPIST, false);
    this.waking.after(1000 * regs.get(LPI_TIMERS.TWT));
  }
}
