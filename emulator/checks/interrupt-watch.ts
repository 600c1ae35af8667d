import type { Window } from '../kernel/bus.ts';
import type { Machine } from '../kernel/machine.ts';
import type { Signal } from '../kernel/signal.ts';

/** This is more consecutive interrupts than any FIFO has entries. */
const STORM_INTERRUPTS = 256;

interface Source {
  readonly part: string;
  readonly number: number;
  readonly line: Signal;
  /** The count of interrupts when it last fell. */
  fellAt: number;
}

/** Detects a handler that keeps returning with the request still asserted. It costs one increment per interrupt. */
export class InterruptWatch {
  private taken = 0;
  private quietAt = 0;
  private readonly sources: Source[];
  /** What the handler did on one of its last turns. */
  private accesses: { readonly part: string; readonly place: string | null }[] = [];

  constructor(
    private readonly machine: Machine,
    request: Signal,
  ) {
    request.listen((level) => {
      if (!level) this.restart();
    });
    this.sources = machine.interruptSources.map((source) => ({ ...source, fellAt: 0 }));
    for (const source of this.sources) {
      source.line.listen((level) => {
        if (!level) source.fellAt = this.taken;
      });
    }
  }

  /** The CPU enters the handler. */
  enter(): void {
    const run = ++this.taken - this.quietAt;
    if (run === STORM_INTERRUPTS) this.trace();
    if (run > STORM_INTERRUPTS) this.reportStorm();
  }

  private restart(): void {
    this.quietAt = this.taken;
    this.machine.bus.onRegisterAccess = null;
  }

  private trace(): void {
    const { bus, diagnostics } = this.machine;
    this.accesses = [];
    bus.onRegisterAccess = ({ name }: Window): void => {
      if (this.accesses.length < STORM_INTERRUPTS) this.accesses.push({ part: name, place: diagnostics.locate() });
    };
  }

  private reportStorm(): void {
    const { sources, accesses, quietAt } = this;
    this.restart();
    const held = sources.filter(({ line, fellAt }) => line.level && fellAt <= quietAt);
    // Lines that fall and rise again faster than the CPU can follow are an overload, and no fault of the handler's.
    if (held.length === 0 && sources.some(({ fellAt }) => fellAt > quietAt + STORM_INTERRUPTS / 2)) return;
    const visit = accesses.findLast(({ part }) => held.some((source) => source.part === part));
    const source = held.find(({ part }) => part === visit?.part) ?? held.at(0);
    const { diagnostics } = this.machine;
    diagnostics.violation(
      source?.part ?? 'cpu',
      'interrupt-not-acknowledged',
      `${source ? `interrupt ${source.number}` : 'the request'} is still up after ${STORM_INTERRUPTS} turns of the handler`,
      (visit ?? accesses.at(-1))?.place ?? diagnostics.locate(),
    );
  }
}
