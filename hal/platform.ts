import type { SerialPort } from './contracts/serial-port.ts';
import type { i32, u32 } from './types.ts';

export interface InterruptController {
  /** Leaves every line disabled and the controller's output on. */
  start(): void;
  enable(line: i32): void;
  disable(line: i32): void;
  /** The most urgent pending line, or -1. */
  claim(): i32;
  /** Follows the handler of a claimed line. */
  complete(line: i32): void;
}

export interface Timebase {
  start(): void;
  /** Microseconds since `start`, wrapping at 2^32. Safe to call from a handler. */
  micros(): u32;
  /** Raises an interrupt after `us`, or sooner if the hardware cannot count that far. Replaces the last request. */
  wakeAfter(us: i32): void;
  /** Whether that interrupt is still to come. */
  readonly isWaiting: boolean;
}

/** The three parts that every board has. */
export interface Platform {
  readonly interrupts: InterruptController;
  readonly timebase: Timebase;
  readonly console: SerialPort;
}

export let platform: Platform;

/** A board file calls this once, at build time. */
export function usePlatform(parts: Platform): void {
  platform = parts;
}
