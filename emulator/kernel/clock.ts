/** An event that can be set again and again without allocating. */
export class Alarm {
  /** When it fires; `Infinity` while it is not set. */
  time = Number.POSITIVE_INFINITY;
  /** Events at one instant fire in the order in which they were set. */
  order = 0;
  heapIndex = -1;

  constructor(
    private readonly clock: Clock,
    readonly fire: () => void,
  ) {}

  get isSet(): boolean {
    return this.heapIndex >= 0;
  }

  at(time: number): void {
    this.clock.schedule(this, time);
  }

  after(delayNs: number): void {
    this.clock.schedule(this, this.clock.now + delayNs);
  }

  cancel(): void {
    this.clock.unschedule(this);
  }
}

function isBefore(a: Alarm, b: Alarm): boolean {
  return a.time < b.time || (a.time === b.time && a.order < b.order);
}

/** Virtual time and its event queue. Times are whole nanoseconds, which a double holds exactly for 104 days. */
export class Clock {
  now = 0;
  /** The time of the soonest event, or `Infinity`. */
  nextEventAt = Number.POSITIVE_INFINITY;
  private readonly heap: Alarm[] = [];
  private scheduled = 0;

  alarm(fire: () => void): Alarm {
    return new Alarm(this, fire);
  }

  at(time: number, fire: () => void): void {
    this.alarm(fire).at(time);
  }

  after(delayNs: number, fire: () => void): void {
    this.alarm(fire).after(delayNs);
  }

  /** Fires every event up to and including `time`. */
  advanceTo(time: number): void {
    while (this.heap.length > 0 && this.nextEventAt <= time) {
      const alarm = this.heap[0];
      this.now = alarm.time;
      this.unschedule(alarm);
      alarm.fire();
    }
    if (time > this.now) this.now = time;
  }

  schedule(alarm: Alarm, time: number): void {
    alarm.time = Math.max(this.now, Math.ceil(time));
    alarm.order = this.scheduled++;
    this.settle(alarm, alarm.isSet ? alarm.heapIndex : this.heap.push(alarm) - 1);
  }

  unschedule(alarm: Alarm): void {
    if (!alarm.isSet) return;
    const hole = alarm.heapIndex;
    const last = this.heap.pop() as Alarm;
    alarm.heapIndex = -1;
    alarm.time = Number.POSITIVE_INFINITY;
    if (last !== alarm) this.settle(last, hole);
    else if (hole === 0) this.nextEventAt = Number.POSITIVE_INFINITY;
  }

  /** Moves the hole at `index` up or down the heap to where `alarm` belongs. */
  private settle(alarm: Alarm, index: number): void {
    const { heap } = this;
    let hole = index;
    while (hole > 0 && isBefore(alarm, heap[(hole - 1) >> 1])) hole = this.move((hole - 1) >> 1, hole);
    for (let child = 2 * hole + 1; child < heap.length; child = 2 * hole + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (!isBefore(heap[child], alarm)) break;
      hole = this.move(child, hole);
    }
    heap[hole] = alarm;
    alarm.heapIndex = hole;
    this.nextEventAt = heap[0].time;
  }

  private move(from: number, to: number): number {
    this.heap[to] = this.heap[from];
    this.heap[to].heapIndex = to;
    return from;
  }
}
