import type { Status } from '../status.ts';
import type { i32 } from '../types.ts';

export interface TemperatureSensor {
  measure(): Status;
  /** What the last successful `measure` read, in thousandths of a degree Celsius. */
  readonly millidegrees: i32;
}
