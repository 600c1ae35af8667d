import { CONFIG, LPI_CTRL, LPI_TIMERS } from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { Gmac } from './core.ts';

/** Low-power idle (IEEE 802.3az): when the transmitter may sleep, and how long it takes to wake. */
export interface LowPower {
  /** The transmitter is between frames. Returns whether it may send now. */
  admit(hasFrame: boolean): boolean;
  reset(): void;
}

/** `poke` has the transmitter look again at what it can do. */
export function lowPowerOf(gmac: Gmac, poke: () => void): LowPower {
  const { core, regs } = gmac;
  const linkSettled = core.alarm(poke);
  const waking = core.alarm(() => {
    gmac.raise(LPI_CTRL.TLPIEX);
    poke();
  });
  const maySleep = (): boolean => regs.isSet(LPI_CTRL.LPIEN) && regs.isSet(LPI_CTRL.PLS);
  let linkUpAtNs = 0;

  function enter(): void {
    const settledAt = linkUpAtNs + 1e6 * regs.get(LPI_TIMERS.LST);
    if (core.nowNs < settledAt) linkSettled.at(settledAt);
    else if (!regs.isSet(LPI_CTRL.TLPIST)) {
      regs.put(LPI_CTRL.TLPIST, true);
      gmac.raise(LPI_CTRL.TLPIEN);
    }
  }

  function leave(): void {
    if (regs.isSet(LPI_CTRL.TLPIST)) waking.after(1000 * regs.get(LPI_TIMERS.TWT));
    regs.put(LPI_CTRL.TLPIST, false);
  }

  regs.onWrite(LPI_CTRL, (_, previous) => {
    if (!LPI_CTRL.PLS.isSet(previous)) linkUpAtNs = core.nowNs;
    if (!maySleep()) leave();
    else if (!regs.isSet(CONFIG.DM)) core.violation('lpi-half-duplex', 'low-power idle needs full duplex');
    poke();
  });
  return {
    admit(hasFrame) {
      if (hasFrame && regs.isSet(LPI_CTRL.LPITXA)) {
        if (regs.isSet(LPI_CTRL.TLPIST)) regs.put(LPI_CTRL.LPIEN, false);
        leave();
      } else if (maySleep() && !waking.isSet) enter();
      return !regs.isSet(LPI_CTRL.TLPIST) && !waking.isSet;
    },
    reset() {
      for (const alarm of [linkSettled, waking]) alarm.cancel();
    },
  };
}
