// AMD/Xilinx AXI and XPS GPIO. The second channel and the interrupt registers are build options.

import { bit, bits, type GpioDescription, type i32, readWrite, type u32 } from 'tsfw/hal';

export interface AxiGpioChannelDescription extends GpioDescription {
  /** C_DOUT_DEFAULT: the outputs after reset. The default is 0. */
  readonly doutDefault?: u32;
  /** C_TRI_DEFAULT: the pins that are inputs after reset. By default all are. */
  readonly triDefault?: u32;
}

export interface AxiGpioDescription {
  readonly base: u32;
  /** Without it, the core is taken to have no interrupt registers. */
  readonly irq?: i32;
  /** One or two. */
  readonly channels: readonly AxiGpioChannelDescription[];
}

export const CHANNELS = 2;
const PER_CHANNEL = { count: CHANNELS, stride: 8 };

/** A read gives the inputs, and a write sets the outputs. */
export const DATA = readWrite(0x000, {}, PER_CHANNEL);
/** A 1 makes the pin an input. */
export const TRI = readWrite(0x004, {}, { ...PER_CHANNEL, reset: 0xffffffff });
export const GIER = readWrite(0x11c, { ENABLE: bit(31) });
/** Bit n: an input of channel n has changed. Writing 1 toggles a bit. */
export const ISR = readWrite(0x120, { CHANNELS: bits(1, 0) });
export const IER = readWrite(0x128, { CHANNELS: bits(1, 0) });
