import { forgetPolledHandlers } from './interrupts.ts';
import { disableInterrupts, enableInterrupts } from './intrinsics.ts';
import { hasController, platform } from './platform.ts';

/** Runs before the app's `main`. */
export function startPlatform(): void {
  forgetPolledHandlers();
  platform.interrupts.start();
  platform.timebase.start();
  platform.console.start();
  // Without a controller, a part may be wired straight to the CPU, and nothing could tell which.
  if (hasController) enableInterrupts();
}

/** Runs after `main` returns or traps, so that the last line of output is not lost. */
export function stopPlatform(): void {
  disableInterrupts();
  platform.console.flush();
}
