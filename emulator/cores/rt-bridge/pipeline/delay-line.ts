import type { Alarm, Clock } from '../../../kernel/clock.ts';

/** A pipeline: each item comes out at its time, and never before one that went in earlier. */
export class DelayLine<Item> {
  private readonly items: Item[] = [];
  private readonly times: number[] = [];
  private readonly alarm: Alarm;

  constructor(clock: Clock, deliver: (item: Item) => void) {
    this.alarm = clock.alarm(() => {
      const item = this.items.shift() as Item;
      this.times.shift();
      if (this.times.length > 0) this.alarm.at(this.times[0]);
      deliver(item);
    });
  }

  push(item: Item, timeNs: number): void {
    this.items.push(item);
    if (this.times.push(timeNs) === 1) this.alarm.at(timeNs);
  }
}
