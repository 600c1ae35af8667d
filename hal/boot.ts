import { disableInterrupts, enableInterrupts } from './intrinsics.ts';
import { platform } from './platform.ts';

/** Runs before the app's `main`. */
export function startPlatform(): void {
  platform.interrupts.start();
  platform.timebase.start();
  platform.console.start();
  enableInterrupts();
}

/** Runs after `main` returns or traps, so that the last line of output is not lost. */
export function stopPlatform(): void {
  disableInterrupts();
  platform.console.flush();
}
