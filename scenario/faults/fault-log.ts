import type { Clock } from '../../emulator/kernel/clock.ts';

/** A fault as it struck, with whatever the seed drew. */
export interface StruckFault {
  readonly kind: string;
  /** Its `file:line` in the scenario. */
  readonly place: string;
  readonly atNs: number;
  /** Null if it lasts to the end. */
  readonly forNs: number | null;
}

export class FaultLog {
  readonly struck: StruckFault[] = [];
  /** Each hears how many faults are on, whenever that changes. */
  readonly listeners: ((faults: number, nowNs: number) => void)[] = [];
  private active = 0;

  constructor(private readonly clock: Clock) {}

  /** Returns what notes its end. One that never ends is part of the scenery, and nothing waits for it. */
  begin(fault: StruckFault): () => void {
    this.struck.push(fault);
    if (fault.forNs !== null) this.change(1);
    return (): void => this.change(-1);
  }

  private change(by: number): void {
    this.active += by;
    for (const listener of this.listeners) listener(this.active, this.clock.now);
  }
}
