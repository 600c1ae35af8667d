import type { Alarm, Clock } from '../../kernel/clock.ts';
import type { Oscillator } from '../../kernel/oscillator.ts';
import { Signal } from '../../kernel/signal.ts';

const SPR = { TSR: 0x3d8, TCR: 0x3da, PIT: 0x3db };
/** Interrupt enables of the watchdog, the PIT and the FIT, the watchdog's reset, and the PIT's reload. */
const TCR = { WIE: 0x08000000, PIE: 0x04000000, FIE: 0x00800000, WRC: 0x30000000, ARE: 0x00400000 };
const TSR = { PIS: 0x08000000 };

/** The 405's programmable interval timer. It counts cycles down to 0, and then sets PIS. */
export class IntervalTimer {
  readonly interrupt = new Signal();
  private readonly expiry: Alarm;
  private control = 0;
  private status = 0;
  private reload = 0;
  private zeroAt = 0;

  constructor(
    private readonly clock: Clock,
    private readonly oscillator: Oscillator,
    private readonly unmodelled: (what: string) => void,
  ) {
    this.expiry = clock.alarm(() => {
      this.status |= TSR.PIS;
      if (this.control & TCR.ARE) this.countFrom(this.reload);
      this.drive();
    });
  }

  reset(): void {
    this.control = this.status = 0;
    this.write(SPR.PIT, 0);
  }

  /** Null if the register is not one of the timer's. */
  read(number: number): number | null {
    if (number === SPR.PIT) return Math.max(0, this.zeroAt - this.oscillator.cyclesAt(this.clock.now));
    return number === SPR.TCR ? this.control : number === SPR.TSR ? this.status : null;
  }

  /** False if the register is not one of the timer's. */
  write(number: number, value: number): boolean {
    if (number === SPR.TSR) this.status &= ~value;
    else if (number === SPR.TCR) this.control = value;
    else if (number === SPR.PIT) this.countFrom(value >>> 0);
    else return false;
    if (this.control & (TCR.WIE | TCR.FIE | TCR.WRC)) this.unmodelled('the fixed interval timer, or the watchdog,');
    this.drive();
    return true;
  }

  private countFrom(cycles: number): void {
    this.reload = cycles;
    this.zeroAt = this.oscillator.cyclesAt(this.clock.now) + cycles;
    if (cycles > 0) this.expiry.at(this.oscillator.timeOf(this.zeroAt));
    else this.expiry.cancel();
  }

  private drive(): void {
    this.interrupt.set((this.control & TCR.PIE) !== 0 && (this.status & TSR.PIS) !== 0);
  }
}
