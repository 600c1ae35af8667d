// Ratios of two clocks' rates, as Follow_Up carries them: the ratio minus one, in units of 2^-41.

import type { i32, i64 } from 'tsfw/hal';

export type Ratio = i32;

export const MAX_PPB = 900_000;
const MAX_RATIO: i64 = (BigInt(MAX_PPB) << 41n) / 1_000_000_000n;

/** What a span of one clock measures on the other, to the nearest unit. */
export function convert(span: i64, ratio: Ratio): i64 {
  return BigInt.asIntN(64, span + ((span * BigInt(ratio) + (1n << 40n)) >> 41n));
}

/** The ratio across two links. */
export function chain(first: Ratio, second: Ratio): Ratio {
  const sum = BigInt(first) + BigInt(second) + ((BigInt(first) * BigInt(second)) >> 41n);
  return Number(sum < -MAX_RATIO ? -MAX_RATIO : sum > MAX_RATIO ? MAX_RATIO : sum);
}

/** The ratio of a clock that gains `gainNs` in `spanNs`. Null if no oscillator is that far off, or the span is many seconds. */
export function ratioOf(gainNs: i64, spanNs: i64): Ratio | null {
  if (spanNs <= 0n || gainNs <= -(1n << 22n) || gainNs >= 1n << 22n) return null;
  const ratio = (gainNs << 41n) / spanNs;
  return ratio < -0x7fffffffn || ratio > 0x7fffffffn ? null : Number(ratio);
}

export function toPpb(ratio: Ratio): i32 {
  return Number((BigInt(ratio) * 1_000_000_000n + (1n << 40n)) >> 41n);
}

/** `a - b`, for times from anywhere: it wraps where it would overflow. */
export function since(a: i64, b: i64): i64 {
  return BigInt.asIntN(64, a - b);
}
