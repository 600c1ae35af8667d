import { board } from 'tsfw/board';
import { idle, Timer } from 'tsfw/hal';

const TICK_US = 100_000;

// The top level runs at build time, with all of JavaScript. What it makes becomes the image's data.
const squares = Uint8Array.from({ length: 4 }, (_, n) => n * n);
const timer = new Timer(tick);
let ticks = 0;

function tick(): void {
  ticks++;
  console.log(`tick ${ticks}, squared ${squares[ticks]}`);
}

// `main` and all that it calls are compiled, and allocate nothing. Its value is the exit status.
export function main(): number {
  console.log(`Hello from ${board.name}`);
  timer.startPeriodic(TICK_US);
  while (ticks < squares.length - 1) idle();
  return 0;
}
