// What many models do alike.

import { getU32LE } from '../../hal/bytes.ts';
import { AUX_WINDOW, CSR_WINDOW, DCR_WINDOW, SPR_WINDOW } from '../../hal/intrinsics.ts';
import { type Field, Register } from '../../hal/registers.ts';
import type { Core, RegisterDescriptions, Registers } from './core.ts';

/**
 * Keeps the part's interrupt high while `status` and `enable` have a bit in common. The function that it returns sets
 * an event's bit, or without one, follows a change that the model has made.
 */
export function driveInterrupt(
  core: Core,
  regs: Registers,
  status: Register,
  enable: Register,
): (event?: Field) => void {
  const raise = (event?: Field): void => {
    if (event) regs.setBits(status, event.mask);
    core.setInterrupt((regs.getWord(status) & regs.getWord(enable)) !== 0);
  };
  for (const register of [status, enable]) regs.onWrite(register, () => raise());
  return raise;
}

const CONTROL_WINDOWS = { aux: AUX_WINDOW, csr: CSR_WINDOW, dcr: DCR_WINDOW, spr: SPR_WINDOW };

/** Registers that firmware reaches with `readAux`, `readCsr`, `readDcr` or `readSpr`. Their offsets are their numbers. */
export function mapControlRegisters(
  core: Core,
  space: keyof typeof CONTROL_WINDOWS,
  description: RegisterDescriptions,
): Registers {
  const regs = core.createRegisters(description);
  // Each is mapped by itself, as those of other parts may lie between them.
  for (const register of Object.values(description)) {
    for (let index = 0; register instanceof Register && index < register.count; index++) {
      const offset = register.offset + index * register.stride;
      const base = CONTROL_WINDOWS[space] + 4 * offset;
      core.mapWindow({ base, size: 4, read: () => regs.read(offset), write: (_, value) => regs.write(offset, value) });
    }
  }
  return regs;
}

/** A part whose transfers a test can make fail. */
export interface BusMaster {
  injectBusError(direction: 'send' | 'receive'): void;
}

/** Offers the fault `dma-error`, which sets `failsNext` of one direction. The model clears it when it has failed. */
export function offerBusErrors(core: Core, send: { failsNext: boolean }, receive: { failsNext: boolean }): BusMaster {
  const injectBusError: BusMaster['injectBusError'] = (direction) => {
    (direction === 'send' ? send : receive).failsNext = true;
  };
  core.offerFault('dma-error', (random) => injectBusError(random.chance(0.5) ? 'send' : 'receive'));
  return { injectBusError };
}

/** A word of a little-endian descriptor. */
export function wordOf(descriptor: Uint8Array, word: Register): number {
  return getU32LE(descriptor, word.offset);
}

export function fieldOf(descriptor: Uint8Array, field: Field): number {
  return field.get(wordOf(descriptor, field.register));
}
