import { formatDuration } from '../../support/duration.ts';
import type { Alarm, Clock } from './clock.ts';

export interface Trap {
  readonly file: string;
  readonly line: number;
  readonly cause: string;
}

export interface Reset {
  readonly timeNs: number;
  /** The part whose reset output did it. */
  readonly part: string;
  /** The trap that the firmware had stopped at, if it had. */
  readonly trap?: Trap;
}

/** The board's reset line, which parts such as a watchdog drive. */
export class Resets {
  /** Whoever runs the firmware sets this. It must stop the CPU, and then call the machine's `reset`. */
  onRequest: (reset: Reset) => void;
  private readonly listeners: ((reset: Reset) => void)[] = [];
  private readonly alarms: Alarm[] = [];

  constructor(
    private readonly clock: Clock,
    onRequest: (reset: Reset) => void,
  ) {
    this.onRequest = onRequest;
  }

  get hasSource(): boolean {
    return this.alarms.length > 0;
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

  /** The machine calls this after it has reset its parts. */
  note(reset: Reset): void {
    for (const listener of this.listeners) listener(reset);
  }
}

/** Returns text such as `reset by watchdog at 1.2 s`. */
export function describeReset({ part, timeNs, trap }: Reset): string {
  const after = trap ? `, after a trap at ${trap.file}:${trap.line}: ${trap.cause}` : '';
  return `reset by ${part} at ${formatDuration(timeNs)}${after}`;
}
