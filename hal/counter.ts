import type { u32 } from './types.ts';

/** A counter's next value. Counters wrap at 2^32, so counting never traps. */
export function increment(counter: u32): u32 {
  return (counter + 1) >>> 0;
}
