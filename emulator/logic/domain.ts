import type { Alarm, Clock } from '../kernel/clock.ts';
import type { Oscillator } from '../kernel/oscillator.ts';

/** What happens at a rising edge. It returns whether it needs the next edge too. */
export type Logic = () => boolean;

/** The logic on one clock. The clock stops when no logic needs it, and `wake` restarts it in phase. */
export class ClockDomain {
  private readonly logic: Logic[] = [];
  private readonly edge: Alarm;
  private cycle = 0;

  constructor(
    readonly clock: Clock,
    readonly oscillator: Oscillator,
  ) {
    this.edge = clock.alarm(() => this.tick());
  }

  /** Logic that is added later runs earlier, so it sees the blocks that it is built on as they were before the edge. */
  add(logic: Logic): void {
    this.logic.unshift(logic);
  }

  /** Call it when an input changes. */
  wake(): void {
    if (!this.edge.isSet) this.setEdge(this.oscillator.cyclesAt(this.clock.now) + 1);
  }

  private tick(): void {
    let isBusy = false;
    for (const logic of this.logic) isBusy = logic() || isBusy;
    if (isBusy && !this.edge.isSet) this.setEdge(this.cycle + 1);
  }

  private setEdge(cycle: number): void {
    this.cycle = cycle;
    this.edge.at(this.oscillator.timeOf(cycle));
  }
}
