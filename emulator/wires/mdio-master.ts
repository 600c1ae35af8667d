// The station management side of IEEE 802.3 clause 22, a frame or an edge at a time.

import type { Alarm, Clock } from '../kernel/clock.ts';
import type { Diagnostics } from '../kernel/diagnostics.ts';
import type { MdioMaster, MdioTransfer } from '../model/wires.ts';
import { MDIO_FRAME_BITS, MDIO_UNDRIVEN, type MdioBus } from './mdio.ts';

/** 22.2.2.13. */
const MAX_MDC_HZ = 2_500_000;
const MIN_PERIOD_NS = 1e9 / MAX_MDC_HZ;
const MIN_PHASE_NS = 160;
/** 22.3.4: how long after MDC rises a PHY may take to change the line. */
const OUTPUT_DELAY_NS = 300;

/** 22.2.4.5. The header has the start, the operation and the two addresses. */
const PREAMBLE_BITS = 32;
const HEADER_BITS = 14;
const DATA_BITS = 16;
const BODY_BITS = MDIO_FRAME_BITS - PREAMBLE_BITS;
const START_AND_READ = 0b0110;
const START_AND_WRITE = 0b0101;
const ADDRESS_BITS = 5;
const ADDRESS_MASK = 0x1f;
/** From here on, a register may be one that a PHY's model reports: those of its MMDs, and the vendor's own. */
const FIRST_UNCOMMON_REGISTER = 14;

export class MdioStation implements MdioMaster {
  private readonly frameEnd: Alarm;
  private finish: () => void = () => {};

  private mdc = false;
  private mdio: boolean | null = null;
  private roseNs = Number.NEGATIVE_INFINITY;
  private changedNs = Number.NEGATIVE_INFINITY;
  private preambleBits = 0;
  /** The bits since the preamble, and how many they are. */
  private shifted = 0;
  private count = 0;
  private header = 0;
  private startNs = 0;
  /** What a PHY is answering to a read. */
  private answer: number | null = null;

  constructor(
    private readonly clock: Clock,
    private readonly bus: MdioBus,
    private readonly violation: (rule: string, message: string) => void,
    private readonly diagnostics: Diagnostics,
  ) {
    this.frameEnd = clock.alarm(() => this.finish());
  }

  get isBusy(): boolean {
    return this.frameEnd.isSet;
  }

  transfer(frame: MdioTransfer, done: (value: number) => void): void {
    const { address, register, value, mdcHz, skipsPreamble, isClockChecked } = frame;
    const isTooFast = mdcHz > MAX_MDC_HZ && !isClockChecked;
    if (isTooFast) this.violation('mdio-too-fast', `MDC is ${Math.round(mdcHz)} Hz, above 2.5 MHz`);
    const finish = (): void => {
      if (value !== undefined) this.bus.write(address, register, value);
      done(value ?? this.bus.read(address, register));
    };
    // The frame ends while the firmware waits somewhere else, so what the PHY reports then is blamed on the line that
    // began it. Finding that line is too slow for the reads that poll a link.
    const mayBeReported = value !== undefined || register >= FIRST_UNCOMMON_REGISTER;
    this.finish = mayBeReported ? this.diagnostics.fromHere(finish) : finish;
    this.frameEnd.after(this.bus.begin(mdcHz, skipsPreamble ? BODY_BITS : MDIO_FRAME_BITS));
  }

  drive(mdc: boolean, mdio: boolean | null): void {
    const before = this.level;
    this.mdio = mdio;
    if (mdc !== this.mdc) {
      const { now } = this.clock;
      if (now - this.changedNs < MIN_PHASE_NS || (mdc && now - this.roseNs < MIN_PERIOD_NS)) {
        this.violation(
          'mdio-too-fast',
          `MDC needs ${MIN_PHASE_NS} ns at each level, and ${MIN_PERIOD_NS} ns per period`,
        );
      }
      if (mdc && mdio !== null && mdio !== before) this.violation('mdio-setup', 'MDIO changed just as MDC rose');
      this.mdc = mdc;
      this.changedNs = now;
      if (mdc) this.rise();
    }
    if (mdio !== null && this.phyLevel !== null) {
      this.violation('mdio-contention', 'MDIO is driven while a PHY answers a read');
    }
  }

  sample(): boolean {
    if (this.phyLevel !== null && this.clock.now - this.roseNs < OUTPUT_DELAY_NS) {
      this.violation('mdio-read-too-soon', `MDIO was read within ${OUTPUT_DELAY_NS} ns of MDC rising`);
    }
    return this.level;
  }

  reset(): void {
    this.frameEnd.cancel();
    this.mdc = false;
    this.mdio = null;
    this.endFrame();
  }

  /** The line is pulled up. */
  private get level(): boolean {
    return (this.mdio ?? true) && (this.phyLevel ?? true);
  }

  /** A PHY drives the second bit of the turnaround low, and then the data, each from the rising edge before it. */
  private get phyLevel(): boolean | null {
    if (this.answer === null || this.count <= HEADER_BITS) return null;
    return ((this.answer >> (BODY_BITS - 1 - this.count)) & 1) !== 0;
  }

  private rise(): void {
    const { level } = this;
    this.roseNs = this.clock.now;
    if (this.count === 0) {
      if (level) {
        this.preambleBits++;
        return;
      }
      if (this.preambleBits < PREAMBLE_BITS) {
        this.violation('mdio-preamble', `a frame began without ${PREAMBLE_BITS} ones before it, so no PHY takes it`);
        this.preambleBits = 0;
        return;
      }
      this.startNs = this.roseNs;
    }
    this.shifted = (this.shifted << 1) | Number(level);
    this.count++;
    if (this.count === HEADER_BITS) this.takeHeader();
    else if (this.count === BODY_BITS) this.takeFrame();
  }

  private get opening(): number {
    return this.header >> (2 * ADDRESS_BITS);
  }

  private get addresses(): [phy: number, register: number] {
    return [(this.header >> ADDRESS_BITS) & ADDRESS_MASK, this.header & ADDRESS_MASK];
  }

  private takeHeader(): void {
    this.header = this.shifted;
    if (this.opening === START_AND_READ) this.answer = this.bus.ask(...this.addresses);
  }

  /** A clause 22 PHY ignores any other opening, such as clause 45's. */
  private takeFrame(): void {
    this.bus.begin(((BODY_BITS - 1) * 1e9) / Math.max(1, this.roseNs - this.startNs));
    if (this.opening === START_AND_WRITE) this.bus.write(...this.addresses, this.shifted & (2 ** DATA_BITS - 1));
    if (this.opening === START_AND_READ) this.bus.report(false, ...this.addresses, this.answer ?? MDIO_UNDRIVEN);
    this.endFrame();
  }

  private endFrame(): void {
    this.preambleBits = this.shifted = this.count = 0;
    this.answer = null;
  }
}
