import { Signal } from './signal.ts';

/** A signal that a fault can hold high or low, whatever drives it. */
export class InterruptLine extends Signal {
  private driven = false;
  private forced: boolean | null = null;

  override set(level: boolean): void {
    this.driven = level;
    super.set(this.forced ?? level);
  }

  /** Null releases the line. */
  force(level: boolean | null): void {
    this.forced = level;
    super.set(level ?? this.driven);
  }
}

/** Lists the interrupt inputs that a part's description names, including those of its nested blocks. */
export function interruptsOf(description: object): { name: string; line: number }[] {
  return Object.entries(description).flatMap(([key, value]) => {
    if (typeof value !== 'object' || value === null) {
      return /irq$/i.test(key) && typeof value === 'number' ? { name: key, line: value } : [];
    }
    return interruptsOf(value).map(({ name, line }) => ({ name: `${key} ${name}`, line }));
  });
}
