import { Signal } from './signal.ts';

/** A signal that a fault can hold high or low, whatever drives it. */
export class InterruptLine extends Signal {
  private driven = false;
  private forced: boolean | null = null;

  override set(level: boolean): void {
    this.driven = level;
    super.set(this.forced ?? level);
  }

  /** Null lets go. */
  force(level: boolean | null): void {
    this.forced = level;
    super.set(level ?? this.driven);
  }
}
