import type { i32, u32 } from 'tsfw/hal';

/** A controller's entry in a board file. */
export interface DwI2cPart {
  readonly base: u32;
  /** Without one, the driver polls. */
  readonly irq?: i32;
  /** The core's own clock, not the rate of the bus. */
  readonly clockHz: u32;
  /** At most 400000. The default is 100000. */
  readonly busHz?: u32;
  /** The build sends STOP when its transmit FIFO runs dry. Others hold SCL low. No register tells them apart. */
  readonly stopsWhenEmpty?: boolean;
}
