// A chip's set-up is a list of register writes. It is made at build time, so an image holds only the board's own.

import type { Field, i32, Register, u16, u32 } from 'tsfw/hal';
import { BMCR, type ChipIdentity, type PhyMode, type PhyWiring } from './registers.ts';

export enum Action {
  /** The bits stay as they are written, so a change in them shows that the PHY was reset. */
  Set,
  /** Selects a page, which the settings after it need in order to be read back. */
  Select,
  /** The write does something, and is not read back. */
  Command,
  /** Resets the PHY, and waits for it. */
  SoftReset,
}

export const NO_MMD = -1;
export const ALL_BITS = 0xffff;

export interface Step {
  readonly action: Action;
  /** The clause 45 device that has the register, or `NO_MMD`. */
  readonly device: i32;
  readonly register: u16;
  /** The other bits keep their values. */
  readonly mask: u16;
  readonly value: u16;
}

/** The wiring, with what its `phyMode` asks of the PHY. */
export interface Interface extends PhyWiring {
  readonly phyMode: PhyMode;
  readonly isRgmii: boolean;
  readonly delaysRx: boolean;
  readonly delaysTx: boolean;
}

export interface Chip {
  readonly identity: ChipIdentity;
  setUp(wiring: Interface): Step[];
  /** For a chip that must be told to send the state of its link to the PCS again. */
  readonly restartSgmii?: readonly Step[];
  readonly hasAdjustableDelays?: boolean;
  /** Erratum: it may not link again after it has advertised asymmetric pause. */
  readonly lacksAsymmetricPause?: boolean;
  /** Erratum: its receiver can lock up, which shows as a full count of idle errors. */
  readonly locksUp?: boolean;
}

type Setting = readonly [field: Field, value: u32 | boolean];

/** Changes fields of one register. */
export function set(...settings: Setting[]): Step {
  return {
    action: Action.Set,
    device: NO_MMD,
    register: settings[0][0].register.offset,
    mask: settings.reduce((mask, [field]) => mask | field.mask, 0),
    value: settings.reduce((word, [field, value]) => word | field.of(Number(value)), 0),
  };
}

export function write(register: Register, value: u16): Step {
  return { action: Action.Set, device: NO_MMD, register: register.offset, mask: ALL_BITS, value };
}

export function command(step: Step): Step {
  return { ...step, action: Action.Command };
}

export function select(register: Register, page: u16): Step {
  return { ...write(register, page), action: Action.Select };
}

/** The standard registers are on page 0, so that is selected again afterwards. */
export function onPage(register: Register, page: u16, ...steps: Step[]): Step[] {
  return [select(register, page), ...steps, select(register, 0)];
}

export function inMmd(device: i32, ...steps: Step[]): Step[] {
  return steps.map((step) => ({ ...step, device }));
}

export const SOFT_RESET: Step = { ...write(BMCR, BMCR.RESET.mask), action: Action.SoftReset };
