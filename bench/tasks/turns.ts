// Two tasks that do nothing but take turns.

import type { i32 } from 'tsfw/hal';

const ROUNDS = 10_000;
let turns = 0;

async function worker(): Promise<void> {
  for (let round = 0; round < ROUNDS; round++) {
    await null;
    turns = (turns + 1) | 0;
  }
}

export async function main(): Promise<i32> {
  await Promise.all([worker(), worker()]);
  return turns;
}
