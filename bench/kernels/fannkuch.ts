// Fannkuch: over all permutations, counts the prefix reversals that bring 0 to the front.

import type { i32 } from 'tsfw/hal';
import { noise, seed } from './noise.ts';

const order = new Int32Array(16);
const flipped = new Int32Array(16);
const turns = new Int32Array(16);

function flips(n: i32): i32 {
  for (let i = 0; i < n; i++) flipped[i] = order[i];
  let count = 0;
  for (let first = flipped[0]; first !== 0; first = flipped[0]) {
    for (let low = 0, high = first; low < high; low++, high--) {
      const held = flipped[low];
      flipped[low] = flipped[high];
      flipped[high] = held;
    }
    count++;
  }
  return count;
}

function advance(n: i32): boolean {
  for (let last = 1; last < n; last++) {
    const first = order[0];
    for (let i = 0; i < last; i++) order[i] = order[i + 1];
    order[last] = first;
    if (++turns[last] <= last) return true;
    turns[last] = 0;
  }
  return false;
}

export function main(): i32 {
  seed();
  const n = 7 + (noise() >>> 31);
  for (let i = 0; i < n; i++) order[i] = i;
  let most = 0;
  let sum = 0;
  do {
    const count = flips(n);
    most = Math.max(most, count);
    sum = count - sum;
  } while (advance(n));
  return (sum << 8) | most;
}
