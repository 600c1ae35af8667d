import { platform } from './platform.ts';
import type { i32, u8 } from './types.ts';

/** Writes one byte to the board's console, where `console.log` also goes. */
export function writeConsole(byte: u8): void {
  platform.console.write(byte);
}

/** The next byte typed at the console, or `Status.Empty`. */
export function readConsole(): i32 {
  return platform.console.read();
}

/** From now on, console input is buffered and wakes `idle`. */
export function listenToConsole(): void {
  platform.console.listen();
}
