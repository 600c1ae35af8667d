import { type i32, idle, sleepMicros, Timer } from 'tsfw/hal';

let total: i32 = 0;
let ticks: i32 = 0;
const table = new Int32Array(4);
const ticker = new Timer(() => {
  ticks = (ticks + 1) & 0xffff;
});

function square(n: i32): i32 {
  return n * n;
}

function accumulate(count: i32): i32 {
  for (let i = 1; i <= count; i++) {
    const term = square(i);
    total += term;
  }
  return total;
}

export function main(): i32 {
  const first = accumulate(3);
  sleepMicros(100);
  console.log(`total ${accumulate(first)}`);
  ticker.startPeriodic(1000);
  while (total > 100) idle();
  table[total] = ticks;
  return 0;
}
