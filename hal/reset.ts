import type { BoardReset } from './contracts/watchdog.ts';
import { disableInterrupts, restoreInterrupts } from './intrinsics.ts';
import { platform } from './platform.ts';
import type { Status } from './status.ts';

let afterTrap: BoardReset | null = null;

/** Lets the console finish, and resets the board. It returns only if no reset came. */
export function resetBoard(part: BoardReset): Status {
  const saved = disableInterrupts();
  platform.console.flush();
  const status = part.reset();
  restoreInterrupts(saved);
  return status;
}

/** From now on, a trap prints its line and then resets the board, where it would have halted. */
export function resetOnTrap(part: BoardReset): void {
  afterTrap = part;
}

/** Runs once a trap has been reported. */
export function recoverFromTrap(): void {
  if (afterTrap !== null) afterTrap.reset();
}
