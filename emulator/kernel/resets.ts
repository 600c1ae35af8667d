import type { Alarm, Clock } from './clock.ts';

export interface Reset {
  readonly timeNs: number;
  /** The part whose reset output did it. */
  readonly part: string;
}

/** The board's reset line, which parts such as a watchdog drive. */
export class Resets {
  /** Whoever runs the firmware sets this. It must stop the CPU, and then call the machine's `reset`. */
  onRequest: (reset: Reset) => void;
  /** How many have been carried out. */
  count = 0;
  private readonly listeners: ((reset: Reset) => void)[] = [];
  private readonly alarms: Alarm[] = [];

  constructor(
    private readonly clock: Clock,
    onRequest: (reset: Reset) => void,
  ) {
    this.onRequest = onRequest;
  }

  /** When the board will be reset unless the firmware acts, or `Infinity`. */
  get dueAtNs(): number {
    return Math.min(...this.alarms.map(({ time }) => time));
  }

  alarmOf(part: string): Alarm {
    const alarm = this.clock.alarm(() => this.onRequest({ timeNs: this.clock.now, part }));
    this.alarms.push(alarm);
    return alarm;
  }

  listen(listener: (reset: Reset) => void): void {
    this.listeners.push(listener);
  }

  /** For the machine. */
  note(reset: Reset): void {
    this.count++;
    for (const listener of this.listeners) listener(reset);
  }
}
