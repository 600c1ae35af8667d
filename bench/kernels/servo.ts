// A proportional-integral clock servo on 64-bit nanoseconds, steering a simulated clock.

import type { i32, i64 } from 'tsfw/hal';
import { noise, seed } from './noise.ts';

const INTERVAL_NS = 125_000_000n;
/** Gains, in 1/65536. */
const KP = 45875n;
const KI = 19661n;
const LIMIT = 500_000n << 16n;

class Servo {
  private integral: i64 = 0n;

  /** Parts per billion. */
  sample(master: i64, local: i64): i64 {
    const offset: i64 = master - local;
    let integral: i64 = this.integral + offset * KI;
    if (integral > LIMIT) integral = LIMIT;
    else if (integral < -LIMIT) integral = -LIMIT;
    this.integral = integral;
    const scaled: i64 = offset * KP + integral;
    return scaled >> 16n;
  }
}

const servo = new Servo();

export function main(): i32 {
  seed();
  let master: i64 = 1_700_000_000_000_000_000n;
  let local: i64 = master - 40_000n;
  let total = 0;
  for (let round = 0; round < 5000; round++) {
    const ppb = servo.sample(master, local + BigInt(noise() >>> 26));
    const interval = INTERVAL_NS + BigInt(noise() >>> 20);
    const drift: i64 = (ppb - 100_000n) * interval;
    master += interval;
    local += interval + drift / 1_000_000_000n;
    total ^= Number(BigInt.asIntN(32, ppb));
  }
  return total;
}
