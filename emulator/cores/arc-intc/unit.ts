import {
  FIRST_VECTOR,
  ICAUSE,
  IRQ_BUILD,
  IRQ_ENABLE,
  IRQ_PENDING,
  IRQ_PRIORITY,
  IRQ_SELECT,
} from '../../../firmware/drivers/arc-intc/registers.ts';
import type { ArcFeatures } from '../../../hal/cpus.ts';
import { Signal } from '../../kernel/signal.ts';

const BUILD_VERSION = 1;

export interface Interrupt {
  readonly vector: number;
  readonly line: Signal;
  isEnabled: boolean;
  priority: number;
}

/** An ARCv2's interrupt lines, all levels. Whether the most urgent is taken is the CPU's business. */
export class InterruptUnit {
  /** Some enabled line is high. */
  readonly request = new Signal();
  private readonly interrupts: Interrupt[];
  /** Those whose lines are high. */
  private readonly raised = new Set<Interrupt>();
  private selected = 0;

  /** `lineOf` is asked for each line that the core has. */
  constructor(
    private readonly core: ArcFeatures,
    lineOf: (line: number) => Signal | undefined,
  ) {
    this.interrupts = Array.from({ length: core.interrupts }, (_, line) => ({
      vector: FIRST_VECTOR + line,
      line: lineOf(line) ?? new Signal(),
      isEnabled: true,
      priority: 0,
    }));
    for (const interrupt of this.interrupts) {
      if (interrupt.line.level) this.raised.add(interrupt);
      interrupt.line.listen((level) => {
        if (level) this.raised.add(interrupt);
        else this.raised.delete(interrupt);
        this.update();
      });
    }
  }

  /** Of equal priorities, the lowest vector. */
  get mostUrgent(): Interrupt | null {
    let best: Interrupt | null = null;
    for (const next of this.raised) {
      if (next.isEnabled && (!best || (next.priority - best.priority || next.vector - best.vector) < 0)) best = next;
    }
    return best;
  }

  reset(): void {
    this.selected = 0;
    for (const interrupt of this.interrupts) Object.assign(interrupt, { isEnabled: true, priority: 0 });
    this.update();
  }

  /** Null if the register is not one of the unit's. */
  read(number: number): number | null {
    const interrupt = this.interrupts[this.selected - FIRST_VECTOR];
    const { interrupts, priorities, fastInterrupts } = this.core;
    switch (number) {
      case IRQ_BUILD.offset: {
        const { VERSION, INTERRUPTS, PRIORITIES, FAST } = IRQ_BUILD;
        return (
          VERSION.of(BUILD_VERSION) |
          INTERRUPTS.of(interrupts) |
          PRIORITIES.of(priorities - 1) |
          FAST.of(Number(fastInterrupts))
        );
      }
      // An ARC answers this itself, with what it latched. Firmware run as source, or on another CPU, asks here.
      case ICAUSE.offset:
        return this.mostUrgent?.vector ?? 0;
      case IRQ_SELECT.offset:
        return this.selected;
      case IRQ_ENABLE.offset:
        return Number(interrupt?.isEnabled ?? false);
      case IRQ_PRIORITY.offset:
        return interrupt?.priority ?? 0;
      case IRQ_PENDING.offset:
        return Number(interrupt?.line.level ?? false);
      default:
        return null;
    }
  }

  /** False if the register is not one of the unit's. */
  write(number: number, value: number): boolean {
    // A write about a line that the core lacks changes nothing.
    const interrupt: Partial<Interrupt> = this.interrupts[this.selected - FIRST_VECTOR] ?? {};
    if (number === IRQ_SELECT.offset) this.selected = IRQ_SELECT.VECTOR.get(value);
    else if (number === IRQ_ENABLE.offset) interrupt.isEnabled = IRQ_ENABLE.ENABLE.isSet(value);
    else if (number !== IRQ_PRIORITY.offset) return false;
    else interrupt.priority = Math.min(IRQ_PRIORITY.LEVEL.get(value), this.core.priorities - 1);
    this.update();
    return true;
  }

  private update(): void {
    this.request.set(this.mostUrgent !== null);
  }
}
