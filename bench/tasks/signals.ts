// Two tasks that wake each other with signals. Each hand-over is a turn of the main loop and two switches.

import { type i32, Signal } from 'tsfw/hal';

const ROUNDS = 10_000;
const [ping, pong] = [new Signal(), new Signal()];
let turns = 0;

async function worker(own: Signal, other: Signal): Promise<void> {
  for (let round = 0; round < ROUNDS; round++) {
    await own.wait();
    own.clear();
    turns = (turns + 1) | 0;
    other.raise();
  }
}

export async function main(): Promise<i32> {
  ping.raise();
  await Promise.all([worker(ping, pong), worker(pong, ping)]);
  return turns;
}
