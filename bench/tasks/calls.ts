// Two tasks that each await a call, which itself waits once. That is two switches for each call.

import type { i32 } from 'tsfw/hal';

const ROUNDS = 5_000;
let turns = 0;

async function step(): Promise<void> {
  await null;
  turns = (turns + 1) | 0;
}

async function worker(): Promise<void> {
  for (let round = 0; round < ROUNDS; round++) {
    await step();
    turns = (turns + 1) | 0;
  }
}

export async function main(): Promise<i32> {
  await Promise.all([worker(), worker()]);
  return turns;
}
