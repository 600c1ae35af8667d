// `tsfw/model`: all that a model of a user's own core may touch. It holds only types.

import type { Field, Register } from '../hal/registers.ts';

/**
 * The default export of a model's file. The emulator calls it once for each part that names the file, with the part's
 * entry in the board description.
 */
export type Model<Description> = (core: Core, description: Description) => void;

/** The board, as one core sees it. */
export interface Core {
  /** Board time. */
  readonly nowNs: number;
  /** Puts a module of registers, as `import * as` gives it, on the bus at the part's `base`. Call it once. */
  mapRegisters(registers: Readonly<Record<string, unknown>>): Registers;
  /** Drives the line that the part's `irq` names. */
  setInterrupt(level: boolean): void;
  alarm(fire: () => void): Alarm;
  /** The core as a bus master. False is a bus error. */
  readMemory(address: number, into: Uint8Array): boolean;
  writeMemory(address: number, bytes: Uint8Array): boolean;
  /** Reports that the firmware broke a rule of the core. `rule` is a stable name in kebab case. */
  violation(rule: string, message: string): void;
}

/** They start at their reset values and keep their access rules. `index` picks one of a run of like registers. */
export interface Registers {
  get(field: Field, index?: number): number;
  isSet(field: Field, index?: number): boolean;
  /** Changes a field from the core's side, whatever its access. */
  put(field: Field, value: number | boolean, index?: number): void;
  /** `read` gives the word that the firmware sees. */
  onRead(register: Register, read: (index: number) => number): void;
  /** `wrote` runs after the register has taken the write. */
  onWrite(register: Register, wrote: (written: number, previous: number, index: number) => void): void;
  reset(): void;
}

export interface Alarm {
  readonly isSet: boolean;
  /** Replaces the last request. */
  after(delayNs: number): void;
  cancel(): void;
}
