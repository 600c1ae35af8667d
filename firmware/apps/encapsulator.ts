// Puts a header from the console before each frame from port 0 to port 1. Its shell drives the board's other cores too.

import { type i32, idle, listenToConsole } from 'tsfw/hal';
import { Shell, succeeded } from 'tsfw/shell';
import { dotCommand, firCommand, sqrtCommand } from './encapsulator/arithmetic.ts';
import { encapsulator } from './encapsulator/cores.ts';
import { headerCommand } from './encapsulator/header.ts';
import { coresCommand, forwardCommand, statsCommand } from './encapsulator/status.ts';

const shell = new Shell([
  headerCommand,
  forwardCommand,
  statsCommand,
  firCommand,
  sqrtCommand,
  dotCommand,
  coresCommand,
]);

export function main(): i32 {
  listenToConsole();
  if (!succeeded(encapsulator.setRunning(true))) return 1;
  console.log('encapsulator: forwarding from port 0 to port 1, with no header');
  for (;;) {
    shell.poll();
    idle();
  }
}
