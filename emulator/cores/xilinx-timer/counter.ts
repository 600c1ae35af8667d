import { TCSR } from '../../../firmware/drivers/xilinx-timer/registers.ts';
import type { Alarm, Clock } from '../../kernel/clock.ts';
import type { Oscillator } from '../../kernel/oscillator.ts';
import type { RegisterState } from '../../kernel/register-file.ts';

const LAST_COUNT = 0xffffffff;

/** One counter in generate mode. Its count is worked out when it is read, so only a rollover is an event. */
export class Counter {
  /** The count stood at `count` in cycle `since`, and has moved by `step` in each cycle after. */
  private count = 0;
  private since = 0;
  private step = 0;
  /** It rolled over without ARHT, and stands until it is loaded. */
  private expired = false;
  private readonly rollover: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly oscillator: Oscillator,
    readonly control: RegisterState,
    private readonly load: RegisterState,
    private readonly onRollover: () => void,
  ) {
    this.rollover = clock.alarm(() => this.rollOver());
  }

  get isInterrupting(): boolean {
    return TCSR.TINT.isSet(this.control.value) && TCSR.ENIT.isSet(this.control.value);
  }

  read(): number {
    const cycle = this.oscillator.cyclesAt(this.clock.now);
    // In the cycle between a rollover and its reload, the count has wrapped.
    if (cycle < this.since) return this.step > 0 ? 0 : LAST_COUNT;
    return (this.count + this.step * (cycle - this.since)) >>> 0;
  }

  /** Call after every change to the control or load register. */
  follow(): void {
    const control = this.control.value;
    const loading = TCSR.LOAD.isSet(control);
    if (loading) this.expired = false;
    const runs = TCSR.ENT.isSet(control) && !loading && !this.expired;
    const step = runs ? (TCSR.UDT.isSet(control) ? -1 : 1) : 0;
    if (step === this.step && !loading) return;
    this.run(loading ? this.load.value : this.read(), this.oscillator.cyclesAt(this.clock.now), step);
  }

  private get rolloverCycle(): number {
    return this.since + (this.step > 0 ? LAST_COUNT - this.count : this.count) + 1;
  }

  private run(count: number, since: number, step: number): void {
    this.count = count;
    this.since = since;
    this.step = step;
    if (step === 0) this.rollover.cancel();
    else this.rollover.at(this.oscillator.timeOf(this.rolloverCycle));
  }

  /** The reload takes a cycle of its own, so a period counting down is TLR + 2 cycles. */
  private rollOver(): void {
    this.expired = !TCSR.ARHT.isSet(this.control.value);
    if (this.expired) this.run(this.read(), this.rolloverCycle, 0);
    else this.run(this.load.value, this.rolloverCycle + 1, this.step);
    this.control.value |= TCSR.TINT.mask;
    this.onRollover();
  }
}
