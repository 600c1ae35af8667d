// LiteX's GPIOIn, GPIOOut, GPIOTristate and LedChaser. A block has only the registers that it needs, with no gaps.

import { type GpioDescription, type i32, type Register, readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface LitexGpioDescription extends GpioDescription {
  readonly base: u32;
  /** For a block that is built `with_irq`. */
  readonly irq?: i32;
  /** A LedChaser, which runs its own pattern until OUT is first written. */
  readonly chaser?: boolean;
}

export interface LitexGpioRegisters {
  /** A 1 makes the pin an output. */
  readonly OE: Register<'read-write'>;
  readonly IN: Register<'read-only'>;
  readonly OUT: Register<'read-write'>;
  /** A 1 makes any change of the pin an event. With 0, EDGE chooses the rising edge (0) or the falling one. */
  readonly MODE: Register<'read-write'>;
  readonly EDGE: Register<'read-write'>;
  readonly EV_STATUS: Register<'read-only'>;
  /** Writing 1 clears a bit. */
  readonly EV_PENDING: Register<'read-write'>;
  readonly EV_ENABLE: Register<'read-write'>;
}

const WORD_BYTES = 4;
const EVENTS = ['MODE', 'EDGE', 'EV_STATUS', 'EV_PENDING', 'EV_ENABLE'] as const;

/** The registers that this block has, in the order of their addresses. */
export function namesOf({ direction, irq }: LitexGpioDescription): (keyof LitexGpioRegisters)[] {
  if (direction === 'out') return ['OUT'];
  const pins = direction === 'in' ? (['IN'] as const) : (['OE', 'IN', 'OUT'] as const);
  return irq === undefined ? [...pins] : [...pins, ...EVENTS];
}

/** Those that the block lacks are put at offset 0, and must not be used. */
export function registersOf(description: LitexGpioDescription): LitexGpioRegisters {
  const names = namesOf(description);
  const at = (name: keyof LitexGpioRegisters): u32 => WORD_BYTES * Math.max(0, names.indexOf(name));
  return {
    OE: readWrite(at('OE')),
    IN: readOnly(at('IN')),
    OUT: readWrite(at('OUT')),
    MODE: readWrite(at('MODE')),
    EDGE: readWrite(at('EDGE')),
    EV_STATUS: readOnly(at('EV_STATUS')),
    EV_PENDING: readWrite(at('EV_PENDING')),
    EV_ENABLE: readWrite(at('EV_ENABLE')),
  };
}
