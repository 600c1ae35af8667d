import type { Status } from '../status.ts';
import type { i32, u32 } from '../types.ts';

/** A group of pins in a board description. */
export interface GpioDescription {
  /** What scenarios and waveforms call the group. By default it is named after its part. */
  readonly name?: string;
  /** From 1 to 32, which is the default. */
  readonly width?: i32;
  /** Where this is fixed when the core is built. Otherwise each pin starts as an input, and `setOutputs` turns it. */
  readonly direction?: 'in' | 'out';
  /** A low pin is a lit LED or a pressed button. Firmware and scenarios still see that as 1. */
  readonly activeLow?: boolean;
}

/** Up to 32 pins, such as a board's `leds` or `buttons`. Pin n is bit n, and 1 is active: lit, or pressed. */
export interface Gpio {
  readonly width: i32;
  /** An output reads as it was last written. */
  read(): u32;
  /** Sets every output. A pin that is an input keeps its value for when it becomes an output. */
  write(values: u32): void;
  /** Sets one pin and leaves the others. It is safe in a handler. A pin that the group lacks is ignored. */
  set(pin: i32, isActive: boolean): void;
  /** Makes these pins outputs and the others inputs. `Unsupported` if the core is built otherwise. */
  setOutputs(pins: u32): Status;
  /**
   * Calls `handler` when an input has changed, as an interrupt handler. It replaces the last one. There is no debouncing.
   * `Unsupported` for a group that has only outputs.
   */
  onChange(handler: (values: u32, changed: u32) => void): Status;
}
