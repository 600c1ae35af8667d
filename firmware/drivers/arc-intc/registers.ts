// The interrupt unit of an ARCv2 core. An offset is an auxiliary register's number.

import { bit, bits, readOnly, readWrite } from 'tsfw/hal';

/** The vectors below are exceptions. Line n is vector n + 16: lines 0 and 1 are the core's timers. */
export const FIRST_VECTOR = 16;

/** PRIORITIES is the number of levels less 1. */
export const IRQ_BUILD = readOnly(0x0f3, {
  VERSION: bits(7, 0),
  INTERRUPTS: bits(15, 8),
  PRIORITIES: bits(27, 24),
  FAST: bit(28),
});
/** The vector of the interrupt that is being served, or 0. */
export const ICAUSE = readOnly(0x40a);
/** The vector that the next three registers are about. */
export const IRQ_SELECT = readWrite(0x40b, { VECTOR: bits(7, 0) });
/** 0, the most urgent, from reset. */
export const IRQ_PRIORITY = readWrite(0x206, { LEVEL: bits(3, 0) });
/** Every line is enabled from reset. */
export const IRQ_ENABLE = readWrite(0x40c, { ENABLE: bit(0) });
export const IRQ_PENDING = readOnly(0x416, { PENDING: bit(0) });
