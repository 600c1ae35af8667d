import type { i32, u32 } from 'tsfw/hal';
import { HIGH_OVERHEAD, LOW_OVERHEAD, MIN_HIGH_COUNT, MIN_LOW_COUNT, Speed } from './registers.ts';

const STANDARD = { speed: Speed.Standard, maxHz: 100_000, highNs: 4000, lowNs: 4700 };
const FAST = { speed: Speed.Fast, maxHz: 400_000, highNs: 600, lowNs: 1300 };
/** The longest fall time that the I2C specification allows, and the SDA hold time that bridges it. */
const FALL_NS = 300;
/** A START is held for the high count plus only this many clocks, and must last as long as SCL's high time. */
const START_OVERHEAD = 3;
const MAX_COUNT = 65525;
/** Eight data bits and an acknowledge. */
const CLOCKS_PER_BYTE = 9;
const US_PER_SECOND = 1e6;
const NS_PER_SECOND = 1e9;

export const DEFAULT_BUS_HZ = STANDARD.maxHz;

export interface SclTiming {
  readonly speed: Speed;
  readonly highCount: i32;
  readonly lowCount: i32;
  readonly holdCount: i32;
  /** The time of one byte on the bus, rounded up. */
  readonly byteUs: i32;
}

/**
 * Counts that meet the minimum high and low times and never exceed `busHz`. The datasheet's formula meets only
 * the first: its example for 400 kHz runs at 505 kHz. Build time only.
 */
export function sclTiming(clockHz: u32, busHz: u32): SclTiming {
  const mode = busHz <= STANDARD.maxHz ? STANDARD : FAST;
  const clocksIn = (ns: number): number => Math.ceil((ns * clockHz) / NS_PER_SECOND);
  const minHigh = Math.max(MIN_HIGH_COUNT, clocksIn(mode.highNs + FALL_NS) - START_OVERHEAD);
  const minLow = Math.max(MIN_LOW_COUNT, clocksIn(mode.lowNs + FALL_NS) - LOW_OVERHEAD);
  const shortest = minHigh + HIGH_OVERHEAD + minLow + LOW_OVERHEAD;
  const spare = Math.max(0, Math.ceil(clockHz / busHz) - shortest);
  const highCount = minHigh + Math.floor(spare / 2);
  const lowCount = minLow + Math.ceil(spare / 2);
  if (!(clockHz > 0 && busHz > 0 && busHz <= FAST.maxHz && lowCount <= MAX_COUNT)) {
    throw new RangeError(`A DesignWare I2C core at ${clockHz} Hz cannot run its bus at ${busHz} Hz.`);
  }
  const byteUs = Math.ceil((CLOCKS_PER_BYTE * US_PER_SECOND * (shortest + spare)) / clockHz);
  return { speed: mode.speed, highCount, lowCount, holdCount: clocksIn(FALL_NS), byteUs };
}
