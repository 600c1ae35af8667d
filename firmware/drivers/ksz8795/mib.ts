import { getU32BE, type i32, increment, Status, Timer, type u32, type u64 } from 'tsfw/hal';
import { isPort, type Ksz8795Access } from './access.ts';
import type { Ksz8795 } from './driver.ts';
import * as R from './registers.ts';

const { HIGH, OVERFLOW } = R.LAYOUT.MIB;
/** One port each time, so every port is read every 25 s. Section 4.10 asks for 30 at most. */
const POLL_US = 5_000_000;
const WIDTHS = Uint8Array.from({ length: R.MIB_COUNTERS }, (_, counter) => R.mibBits(counter));

/** 64-bit totals of the chip's counters, which are narrow and clear when they are read (section 4.10). */
export class Ksz8795Mib {
  /** Periodic reads that failed. */
  failures: u32 = 0;
  private readonly access: Ksz8795Access;
  private readonly totals = new BigUint64Array(R.PORTS * R.MIB_COUNTERS);
  private readonly timer = new Timer(() => this.pollNext());
  private nextPort: i32 = 0;

  constructor(chip: Ksz8795) {
    this.access = chip.access;
  }

  /** Counts from zero, and from now on collects often enough that nothing is lost. */
  start(): Status {
    this.totals.fill(0n);
    this.access.write(R.MIB_CONTROL, R.MIB_CONTROL.FLUSH.mask | R.ALL_PORTS);
    this.timer.startPeriodic(POLL_US);
    return this.access.finish();
  }

  /** Stop it before a soft power-down, which its next read would end. */
  stop(): void {
    this.timer.stop();
  }

  /** Brings a port's totals up to date. */
  collect(port: i32): Status {
    const { access } = this;
    if (!isPort(port)) return Status.Invalid;
    for (let counter = 0; counter < R.MIB_COUNTERS; counter++) {
      access.readTable(R.Table.Mib, R.mibAddress(port, counter));
      const flags = access.data[R.DataOffset.Counter];
      const range = 1n << BigInt(WIDTHS[counter] & 63);
      const read = (BigInt(HIGH.get(flags)) << 32n) | BigInt(getU32BE(access.data, R.DataOffset.Counter + 1));
      const count = OVERFLOW.isSet(flags) ? read | range : read;
      const at = port * R.MIB_COUNTERS + counter;
      this.totals[at] = BigInt.asUintN(64, this.totals[at] + count);
    }
    return access.finish();
  }

  /** As of the last `collect`. */
  total(port: i32, counter: R.Mib): u64 {
    return this.totals[port * R.MIB_COUNTERS + counter];
  }

  private pollNext(): void {
    if (this.collect(this.nextPort) !== Status.Ok) this.failures = increment(this.failures);
    this.nextPort = (this.nextPort + 1) % R.PORTS;
  }
}
