import type { AlarmClock, ClockAlarm, i32, i64, ScheduledPort, Stream } from 'tsfw/hal';

/** The first slot must be known before the longest frame at the lowest speed could run into it. */
const NOTICE_NS = 1_300_000n;

interface Cell {
  readonly stream: Stream;
  readonly ingress: ScheduledPort;
  /** The start of the cycle that the hardware's window is in. */
  cycleStartNs: i64;
  /** When no frame of that window can still be on its way. */
  spentNs: i64;
}

/**
 * Keeps one egress port's windows and slots ahead of the clock (section 4.7.3 of the RT-Bridge thesis). It works in
 * the clock's interrupt handler; call `start` and `stop` with interrupts disabled.
 */
export class ScheduleFeeder {
  isRunning = false;
  private readonly clock: AlarmClock;
  private readonly alarm: ClockAlarm;
  private readonly port: ScheduledPort;
  private readonly cycleNs: i64;
  /** The cells are in order of sending. */
  private readonly cells: readonly Cell[];
  /** The next slot to queue. */
  private nextCell: i32 = 0;
  private nextCycleNs: i64 = 0n;

  /** `streams` are those that leave by `ports[port]`. */
  constructor(clock: AlarmClock, ports: readonly ScheduledPort[], port: i32, cycleNs: i32, streams: readonly Stream[]) {
    this.clock = clock;
    this.alarm = clock.alarm(() => this.feed());
    this.port = ports[port];
    this.cycleNs = BigInt(cycleNs);
    this.cells = streams
      .toSorted((a, b) => a.send.startNs - b.send.startNs)
      .map((stream) => ({ stream, ingress: ports[stream.inPort], cycleStartNs: 0n, spentNs: 0n }));
  }

  /** Starts afresh with the next cycle that gives enough notice. Cycles begin at multiples of their length. */
  start(): void {
    this.stop();
    if (this.cells.length === 0) return;
    this.isRunning = true;
    const earliestNs = BigInt.asIntN(64, this.clock.now() + NOTICE_NS);
    this.nextCell = 0;
    this.nextCycleNs = earliestNs - (earliestNs % this.cycleNs) + this.cycleNs;
    for (let cell = 0; cell < this.cells.length; cell++) this.moveWindow(cell, this.nextCycleNs);
    this.feed();
  }

  stop(): void {
    this.isRunning = false;
    this.alarm.cancel();
    this.port.flush();
  }

  private feed(): void {
    const nowNs = this.clock.now();
    // The FIFO may hold no more than one cycle, so it is topped up at least twice in each.
    let wakeNs: i64 = nowNs + (this.cycleNs >> 1n);
    for (let index = 0; index < this.cells.length; index++) {
      const cell = this.cells[index];
      if (cell.spentNs <= nowNs) this.moveWindow(index, cell.cycleStartNs + this.cycleNs);
      if (cell.spentNs < wakeNs) wakeNs = cell.spentNs;
    }
    for (let free = this.port.freeSlots; free > 0; free--) this.pushSlot();
    this.alarm.at(wakeNs);
  }

  private moveWindow(index: i32, cycleStartNs: i64): void {
    const cell = this.cells[index];
    const { stream, ingress } = cell;
    const { startNs, endNs } = stream.receive;
    const originNs: i64 = cycleStartNs + BigInt(ingress.stampOffsetNs(stream.length));
    this.port.setWindow(index, stream, originNs + BigInt(startNs), originNs + BigInt(endNs));
    cell.cycleStartNs = cycleStartNs;
    cell.spentNs = cycleStartNs + BigInt(endNs + ingress.checkedAfterNs(stream.length));
  }

  private pushSlot(): void {
    const { send } = this.cells[this.nextCell].stream;
    this.port.pushSlot(this.nextCell, this.nextCycleNs + BigInt(send.startNs), this.nextCycleNs + BigInt(send.endNs));
    this.nextCell++;
    if (this.nextCell < this.cells.length) return;
    this.nextCell = 0;
    this.nextCycleNs += this.cycleNs;
  }
}
