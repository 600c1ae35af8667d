import type { Register } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { Signal } from '../../kernel/signal.ts';
import type { Gmac } from './core.ts';
import type { SystemTime } from './system-time.ts';

const { PPS_CONTROL, PpsCommand, TargetMode } = R;

/** In the clock's own units, or null for never. */
type Instant = bigint | null;

/** The target-time interrupt and the pulse-per-second output. Returns their reset. */
export function addPps(gmac: Gmac, time: SystemTime, output: Signal): () => void {
  const { core, regs } = gmac;
  const alarm = core.alarm(fire);
  let [riseAt, fallAt, stopAt]: Instant[] = [null, null, null];
  /** Null for a single pulse. */
  let interval: bigint | null = null;
  let hasStarted = false;

  const isFlexible = (): boolean => regs.isSet(PPS_CONTROL.PPSEN);
  const mode = (): R.TargetMode => regs.get(PPS_CONTROL.TRGTMODSEL);
  const target = (): bigint =>
    BigInt(regs.getWord(R.TARGET_SECONDS)) * time.unitsPerSecond + BigInt(regs.get(R.TARGET_SUBSECONDS.TTSLO));
  const interruptAt = (): Instant =>
    regs.isSet(R.TS_CONTROL.TSTRIG) && mode() === TargetMode.Interrupt ? target() : null;
  const lengthOf = (register: Register): bigint =>
    BigInt(regs.getWord(register) + 1) * BigInt(Math.max(1, regs.get(R.SUBSEC_INC.SSINC)));

  function reset(): void {
    riseAt = fallAt = stopAt = null;
    alarm.cancel();
    output.set(false);
  }

  function obey(command: R.PpsCommand): void {
    regs.put(PPS_CONTROL.PPSCMD, PpsCommand.None);
    if (command === PpsCommand.StartPulse || command === PpsCommand.StartTrain) {
      riseAt = futureTarget();
      interval = command === PpsCommand.StartTrain ? lengthOf(R.PPS_INTERVAL) : null;
      hasStarted = false;
    }
    if (command === PpsCommand.StopAtTime) stopAt = futureTarget();
    if (command === PpsCommand.CancelStop) stopAt = null;
    if (command === PpsCommand.CancelStart && !hasStarted) riseAt = null;
    if (command === PpsCommand.StopNow) reset();
  }

  function futureTarget(): Instant {
    if (mode() === TargetMode.Interrupt) {
      core.violation('pps-target-mode', 'PPS_CONTROL.TRGTMODSEL must give the target time to the PPS output');
    } else if (target() > time.units) return target();
    else gmac.raise(R.TS_STATUS.TSTRGTERR);
    return null;
  }

  function schedule(): void {
    if (!isFlexible()) riseAt = (time.units / time.unitsPerSecond + 1n) * time.unitsPerSecond;
    const instants = [riseAt, fallAt, stopAt, interruptAt()].filter((instant) => instant !== null);
    const soonest = Math.min(...instants.map((instant) => time.timeOf(instant)));
    if (Number.isFinite(soonest)) alarm.at(soonest);
    else alarm.cancel();
  }

  function fire(): void {
    const now = time.units;
    const isDue = (instant: Instant): instant is bigint => instant !== null && instant <= now;
    if (isDue(interruptAt())) {
      regs.put(R.TS_CONTROL.TSTRIG, false);
      gmac.raise(R.TS_STATUS.TSTARGT);
    }
    if (isDue(stopAt)) reset();
    if (isDue(fallAt)) {
      fallAt = null;
      output.set(false);
    }
    if (isDue(riseAt)) {
      output.set(true);
      fallAt = now + (isFlexible() ? lengthOf(R.PPS_WIDTH) : 1n);
      // Pulses that a step of the clock jumped over are left out.
      riseAt = interval === null ? null : riseAt + ((now - riseAt) / interval + 1n) * interval;
      if (isFlexible() && !hasStarted && mode() === TargetMode.InterruptAndPps) gmac.raise(R.TS_STATUS.TSTARGT);
      hasStarted = true;
    }
    schedule();
  }

  time.onAdjust = schedule;
  regs.onWrite(R.TARGET_SUBSECONDS, schedule);
  regs.onWrite(PPS_CONTROL, (written, previous) => {
    if (PPS_CONTROL.PPSEN.isSet(written ^ previous)) reset();
    if (isFlexible()) obey(PPS_CONTROL.PPSCMD.get(written));
    else if (PPS_CONTROL.PPSCMD.isSet(written)) core.unmodelled('fixed PPS frequencies other than 1 Hz');
    schedule();
  });
  return reset;
}
