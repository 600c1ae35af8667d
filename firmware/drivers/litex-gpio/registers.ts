// LiteX's GPIOIn, GPIOOut, GPIOTristate and LedChaser. A block has only the registers that it needs, with no gaps.

import { type GpioDescription, type i32, readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface LitexGpioDescription extends GpioDescription {
  readonly base: u32;
  /** For a block that is built `with_irq`. */
  readonly irq?: i32;
  /** A LedChaser, which runs its own pattern until OUT is first written. */
  readonly chaser?: boolean;
}

export type LitexGpioRegisters = ReturnType<typeof registersOf>;
type Name = 'OE' | 'IN' | 'OUT' | (typeof EVENTS)[number];

const WORD_BYTES = 4;
const EVENTS = ['MODE', 'EDGE', 'EV_STATUS', 'EV_PENDING', 'EV_ENABLE'] as const;

/** The registers that this block has, in the order of their addresses. */
export function namesOf({ direction, irq }: LitexGpioDescription): Name[] {
  if (direction === 'out') return ['OUT'];
  const pins = direction === 'in' ? (['IN'] as const) : (['OE', 'IN', 'OUT'] as const);
  return irq === undefined ? [...pins] : [...pins, ...EVENTS];
}

/** Those that the block lacks are put at offset 0, and must not be used. */
export function registersOf(description: LitexGpioDescription) {
  const names = namesOf(description);
  const at = (name: Name): u32 => WORD_BYTES * Math.max(0, names.indexOf(name));
  return {
    /** A 1 makes the pin an output. */
    OE: readWrite(at('OE')),
    IN: readOnly(at('IN')),
    OUT: readWrite(at('OUT')),
    /** A 1 makes any change of the pin an event. With 0, EDGE chooses the rising edge (0) or the falling one. */
    MODE: readWrite(at('MODE')),
    EDGE: readWrite(at('EDGE')),
    EV_STATUS: readOnly(at('EV_STATUS')),
    /** Writing 1 clears a bit. */
    EV_PENDING: readWrite(at('EV_PENDING')),
    EV_ENABLE: readWrite(at('EV_ENABLE')),
  };
}
