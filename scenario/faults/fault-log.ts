import type { Clock } from '../../emulator/kernel/clock.ts';

/** A fault as it was injected, with the times that the seed chose. */
export interface InjectedFault {
  readonly kind: string;
  /** Its `file:line` in the scenario. */
  readonly place: string;
  readonly atNs: number;
  /** Null if it lasts to the end. */
  readonly forNs: number | null;
}

export class FaultLog {
  readonly injected: InjectedFault[] = [];
  /** Each is called with the number of active faults whenever that changes. */
  readonly listeners: ((faults: number, nowNs: number) => void)[] = [];
  private active = 0;

  constructor(private readonly clock: Clock) {}

  /** Returns a function that records the fault's end. A permanent fault is not counted as active. */
  begin(fault: InjectedFault): () => void {
    this.injected.push(fault);
    if (fault.forNs !== null) this.change(1);
    return (): void => this.change(-1);
  }

  private change(by: number): void {
    this.active += by;
    for (const listener of this.listeners) listener(this.active, this.clock.now);
  }
}
