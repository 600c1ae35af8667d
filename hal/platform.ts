import type { SerialPort } from './contracts/serial-port.ts';
import { refuse } from './intrinsics.ts';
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
  /**
   * Raises an interrupt after `us`, or sooner if the hardware cannot count that far. Replaces the last request.
   * The HAL does not call it while any line is polled.
   */
  wakeAfter(us: i32): void;
  /** Whether that interrupt is still to come. */
  readonly isWaiting: boolean;
}

/** The parts that the HAL itself uses. */
export interface Platform {
  readonly interrupts: InterruptController;
  readonly timebase: Timebase;
  readonly console: SerialPort;
}

function nothing(): void {}

const NO_CONTROLLER: InterruptController = {
  start: nothing,
  enable: nothing,
  disable: nothing,
  claim: (): i32 => -1,
  complete: nothing,
};

const NO_TIMEBASE: Timebase = {
  start: nothing,
  micros: (): u32 =>
    refuse(
      'This needs the time, and the board has no timer.',
      'Add a timer to the design, and give it to `usePlatform` as `timebase`. Its interrupt need not be wired.',
    ),
  wakeAfter: nothing,
  isWaiting: false,
};

export let platform: Platform;
export let hasController = false;
let isTimed = false;

/** Whether the board has a timer. The answer is a constant of the build. */
export function hasTimebase(): boolean {
  return isTimed;
}

/**
 * A board file calls this once, at build time. Without `interrupts`, every handler is polled. Without `timebase`,
 * an app that needs the time does not build.
 */
export function usePlatform({ interrupts, timebase, console }: Partial<Platform> & Pick<Platform, 'console'>): void {
  hasController = interrupts !== undefined;
  isTimed = timebase !== undefined;
  platform = { interrupts: interrupts ?? NO_CONTROLLER, timebase: timebase ?? NO_TIMEBASE, console };
}
