// AMD/Xilinx AXI and XPS timebase watchdog. The register facts are those of Xilinx's xwdttb driver and of Linux's
// of_xilinx_wdt. The first expiry only sets WDS. A second, while WDS is still set, resets the board.

import { type BoardReset, delayMicros, type i32, RegisterBlock, Status, type Watchdog } from 'tsfw/hal';
import * as R from './registers.ts';

const { EWDT1, WDS, WRS } = R.TWCSR0;
/** Two expiries, and one more for a clock that runs slow. */
const PERIODS_TO_RESET = 3;
const LONGEST_PERIOD_US = 0x7ffffff0;

export class AxiWatchdog implements Watchdog, BoardReset {
  readonly periodUs: i32;
  private readonly regs: RegisterBlock;
  private readonly canStop: boolean;
  private wasCause = false;

  constructor({ base, clockHz, interval, enableOnce }: R.AxiWatchdogDescription) {
    if (!Number.isInteger(interval) || interval < R.MIN_INTERVAL || interval > R.MAX_INTERVAL) {
      throw new RangeError(
        `A watchdog's \`interval\` is from ${R.MIN_INTERVAL} to ${R.MAX_INTERVAL}, not ${interval}.`,
      );
    }
    this.regs = new RegisterBlock(base);
    this.periodUs = Math.min(Math.floor((2 ** interval * 1e6) / clockHz), LONGEST_PERIOD_US);
    this.canStop = !enableOnce;
  }

  start(): void {
    // The next write clears WRS, so it is read first.
    this.causedLastReset();
    this.regs.write(R.TWCSR0, WRS.mask | WDS.mask | EWDT1.mask);
    this.regs.write(R.TWCSR1, R.TWCSR1.EWDT2.mask);
  }

  /** A read-modify-write keeps EWDT1 as it is. */
  feed(): void {
    this.regs.set(WDS);
  }

  stop(): Status {
    if (!this.canStop) return Status.Unsupported;
    this.regs.clear(EWDT1);
    this.regs.write(R.TWCSR1, 0);
    return Status.Ok;
  }

  /** WRS outlasts a reset, so it is cleared once it has been seen. A later reset by another part is then not blamed on it. */
  causedLastReset(): boolean {
    if (this.regs.isSet(WRS)) {
      this.wasCause = true;
      this.regs.set(WRS);
    }
    return this.wasCause;
  }

  /** Lets it starve, which takes up to two periods. */
  reset(): Status {
    this.start();
    for (let period = 0; period < PERIODS_TO_RESET; period++) delayMicros(this.periodUs + 1);
    return Status.Timeout;
  }
}
