import {
  getU16BE,
  getU32BE,
  type i32,
  type i64,
  LinkMode,
  PREAMBLE_BYTES,
  RegisterBlock,
  type ScheduledPort,
  type Stream,
  type u32,
} from 'tsfw/hal';
import { CreditShaper } from './credit-shaper.ts';
import {
  arbiterToWireNs,
  EGRESS_CORRECTION_NS,
  ingressCorrectionNs,
  relayDelayNs,
  STAMP_TO_QUEUE_NS,
  stampErrorNs,
  wireToStampNs,
} from './latency.ts';
import { SwitchPort } from './port.ts';
import {
  AFDX,
  AFDX_OFFSET,
  CREDIT_SHAPER_OFFSET,
  GAP_UNIT_NS,
  Queue,
  TIME_TRIGGERED,
  TIME_TRIGGERED_OFFSET,
} from './registers.ts';
import { writeTime } from './timer.ts';

const { START_HIGH, START_LOW, END_HIGH, END_LOW, WINDOW } = TIME_TRIGGERED;
/** A priority map that has the same queue in each of its eight fields. */
const ALL_BEST_EFFORT = 0x11111111 * Queue.BestEffort;

/** A port with the RT-Bridge's four traffic classes (section 4.4.6). Its times are those on the wire. */
export class RealTimePort extends SwitchPort implements ScheduledPort {
  private readonly shaper: CreditShaper;
  private readonly afdx: RegisterBlock;
  private readonly schedule: RegisterBlock;
  private reservedBytesPerSecond: i32 = 0;
  private wireDelayNs: i32 = 0;

  constructor(base: u32) {
    super(base);
    this.shaper = new CreditShaper(base + CREDIT_SHAPER_OFFSET);
    this.afdx = new RegisterBlock(base + AFDX_OFFSET);
    this.schedule = new RegisterBlock(base + TIME_TRIGGERED_OFFSET);
  }

  get freeSlots(): i32 {
    return this.schedule.read(TIME_TRIGGERED.FREE_SLOTS) & 0xff;
  }

  get emptySlots(): u32 {
    return this.schedule.read(TIME_TRIGGERED.EMPTY_SLOTS);
  }

  get missedSlots(): u32 {
    return this.schedule.read(TIME_TRIGGERED.MISSED_SLOTS);
  }

  /** Leaves the port off until `setLink`. */
  start(reservedBytesPerSecond: i32, gapNs: i32, wireDelayNs: i32): void {
    this.reservedBytesPerSecond = reservedBytesPerSecond;
    this.wireDelayNs = wireDelayNs;
    this.prepare(LinkMode.Down);
    this.flush();
    this.setPriorityMap(ALL_BEST_EFFORT);
    // Rounded up, since a gap is a minimum.
    this.afdx.write(AFDX.GAP, Math.ceil(gapNs / GAP_UNIT_NS));
  }

  /** Follows the PHY. Slots that are already queued keep the old speed's lead: `flush` them. */
  setLink(mode: LinkMode): void {
    this.prepare(mode);
    if (mode === LinkMode.Down) return;
    const { byteNs } = this;
    // Table 6.7 gives the timestamps' distances from the wire, and section 4.4.4 the shaper's slopes.
    this.setCorrections(ingressCorrectionNs(byteNs, this.wireDelayNs), EGRESS_CORRECTION_NS, relayDelayNs(byteNs));
    this.shaper.reserve(this.reservedBytesPerSecond, byteNs);
    this.enable();
  }

  /** When a frame that came by this port left its sender. */
  departureNs(timestampNs: i64, length: i32): i64 {
    return timestampNs - BigInt(stampErrorNs(length, this.byteNs));
  }

  stampOffsetNs(length: i32): i32 {
    return stampErrorNs(length, this.byteNs) - PREAMBLE_BYTES * this.byteNs - this.wireDelayNs;
  }

  checkedAfterNs(length: i32): i32 {
    return wireToStampNs(length, this.byteNs) + STAMP_TO_QUEUE_NS;
  }

  /** Section 4.7.3: a cell of the header RAM takes its stream's frame within this window. */
  setWindow(cell: i32, stream: Stream, startNs: i64, endNs: i64): void {
    const { schedule } = this;
    writeTime(schedule, START_HIGH, START_LOW, startNs);
    writeTime(schedule, END_HIGH, END_LOW, endNs);
    schedule.write(TIME_TRIGGERED.ADDRESS_HIGH, getU16BE(stream.address, 0));
    schedule.write(TIME_TRIGGERED.ADDRESS_LOW, getU32BE(stream.address, 2));
    schedule.write(
      WINDOW,
      WINDOW.LENGTH.of(stream.length) | WINDOW.IN_PORTS.of(1 << stream.inPort) | WINDOW.CELL.of(cell),
    );
  }

  /** Section 4.7.3. The arbiter must choose a frame ahead of its time on the wire. */
  pushSlot(cell: i32, startNs: i64, endNs: i64): void {
    const leadNs = BigInt(arbiterToWireNs(this.byteNs));
    writeTime(this.schedule, START_HIGH, START_LOW, startNs - leadNs);
    writeTime(this.schedule, END_HIGH, END_LOW, endNs - leadNs);
    this.schedule.write(TIME_TRIGGERED.SLOT, cell);
  }

  flush(): void {
    this.schedule.write(TIME_TRIGGERED.FLUSH, 0);
  }
}
