import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { Oscillator } from '../../model.ts';
import type { Gmac } from './core.ts';

export interface Stamp {
  readonly seconds: number;
  readonly subseconds: number;
}

/** A stretch of time between two adjustments. */
interface Span {
  readonly cycle: number;
  /** The time at `cycle`, in sub-second units. */
  readonly units: bigint;
  readonly accumulator: bigint;
  readonly addend: bigint;
  readonly increment: bigint;
}

const { TS_CONTROL } = R;
const CARRY = 1n << 32n;
const NS_PER_SECOND = 1_000_000_000n;
const STOPPED: Span = { cycle: 0, units: 0n, accumulator: 0n, addend: 0n, increment: 0n };
/** A frame is stamped at its start but reported at its end, so recent spans are kept. */
const SPANS_KEPT = 8;

/** The IEEE 1588 clock. Nothing ticks: a reading is worked out, exactly, from the last adjustment. */
export class SystemTime {
  /** Hears each change of rate and each jump. */
  onAdjust: () => void = () => {};
  private readonly oscillator: Oscillator;
  private spans: Span[] = [STOPPED];
  private addend = 0n;

  constructor(private readonly gmac: Gmac) {
    const { core, regs, part } = gmac;
    this.oscillator = core.oscillator(part.ptpClockHz ?? part.clockHz);
    regs.onRead(R.SECONDS, () => this.stampAt(core.nowNs).seconds);
    regs.onRead(R.SUBSECONDS, () => this.stampAt(core.nowNs).subseconds);
    regs.onWrite(R.SUBSEC_INC, () => this.adjust(this.units));
    regs.onWrite(TS_CONTROL, () => this.control());
  }

  get isEnabled(): boolean {
    return this.gmac.regs.isSet(TS_CONTROL.TSENA);
  }

  get unitsPerSecond(): bigint {
    return this.gmac.regs.isSet(TS_CONTROL.TSCTRLSSR) ? NS_PER_SECOND : 1n << 31n;
  }

  get units(): bigint {
    return this.unitsAt(this.gmac.core.nowNs);
  }

  get nanoseconds(): bigint {
    return (this.units * NS_PER_SECOND) / this.unitsPerSecond;
  }

  reset(): void {
    this.spans = [STOPPED];
    this.addend = 0n;
  }

  stampAt(timeNs: number): Stamp {
    const units = this.unitsAt(timeNs);
    return { seconds: Number(units / this.unitsPerSecond), subseconds: Number(units % this.unitsPerSecond) };
  }

  /** The true time at which the clock first reads `units` or more, if nobody adjusts it. */
  timeOf(units: bigint): number {
    const span = this.spans[0];
    if (units <= this.units) return this.gmac.core.nowNs;
    if (span.addend * span.increment === 0n) return Number.POSITIVE_INFINITY;
    const steps = (units - span.units + span.increment - 1n) / span.increment;
    const cycles = (steps * CARRY - span.accumulator + span.addend - 1n) / span.addend;
    return this.oscillator.timeOf(span.cycle + Number(cycles));
  }

  private unitsAt(timeNs: number): bigint {
    const cycle = this.oscillator.cyclesAt(timeNs);
    const span = this.spans.find((candidate) => candidate.cycle <= cycle) ?? this.spans[this.spans.length - 1];
    return this.wrap(span.units + (accumulated(span, cycle) >> 32n) * span.increment);
  }

  /** The seconds have 32 bits. */
  private wrap(units: bigint): bigint {
    const era = this.unitsPerSecond << 32n;
    return ((units % era) + era) % era;
  }

  private control(): void {
    const { regs } = this.gmac;
    const subseconds = BigInt(regs.get(R.SUBSECONDS_UPDATE.TSSS));
    const operand = BigInt(regs.getWord(R.SECONDS_UPDATE)) * this.unitsPerSecond + subseconds;
    const loads = regs.isSet(TS_CONTROL.TSINIT);
    const updates = regs.isSet(TS_CONTROL.TSUPDT);
    if ((loads || updates) && subseconds >= this.unitsPerSecond) {
      this.gmac.core.violation('subseconds-range', 'SUBSECONDS_UPDATE must be below 10^9 with decimal rollover');
    }
    if (this.isEnabled && this.gmac.layout.isEnhanced && !this.gmac.hasLongDescriptors) {
      this.gmac.core.violation('short-descriptors', 'timestamps go in words 6 and 7, which need BUS_MODE.ATDS');
    }
    let units = loads ? operand : this.units;
    if (updates) units += regs.isSet(R.SUBSECONDS_UPDATE.ADDSUB) ? -operand : operand;
    if (regs.isSet(TS_CONTROL.TSADDREG)) this.addend = BigInt(regs.getWord(R.ADDEND));
    for (const command of [TS_CONTROL.TSINIT, TS_CONTROL.TSUPDT, TS_CONTROL.TSADDREG]) regs.put(command, false);
    this.adjust(units);
  }

  private adjust(units: bigint): void {
    const { core, regs } = this.gmac;
    const cycle = this.oscillator.cyclesAt(core.nowNs);
    this.spans.unshift({
      cycle,
      units: this.wrap(units),
      accumulator: accumulated(this.spans[0], cycle) % CARRY,
      // Coarse mode steps on every cycle.
      addend: regs.isSet(TS_CONTROL.TSCFUPDT) ? this.addend : CARRY,
      increment: this.isEnabled ? BigInt(regs.get(R.SUBSEC_INC.SSINC)) : 0n,
    });
    this.spans.length = Math.min(this.spans.length, SPANS_KEPT);
    this.onAdjust();
  }
}

function accumulated(span: Span, cycle: number): bigint {
  return span.accumulator + BigInt(cycle - span.cycle) * span.addend;
}
