import type { Status } from '../status.ts';
import type { i32, u8 } from '../types.ts';

export interface SerialPort {
  start(): void;
  /** Waits for room. Works with interrupts disabled. */
  write(byte: u8): Status;
  /** Waits until everything written has left. */
  flush(): Status;
  /** The next received byte, or `Status.Empty`. */
  read(): i32;
  /** Enables the receive interrupt, so that input is buffered and wakes the CPU. */
  listen(): void;
}
