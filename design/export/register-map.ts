// Where each register of a board is. Only the models know how a part's description is laid out on the bus.

import type { Device } from '../../emulator/kernel/bus.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { RegisterFile } from '../../emulator/kernel/register-file.ts';
import type { BoardDescription } from '../../hal/board.ts';
import { Register } from '../../hal/registers.ts';

/** A part's registers, or those of one of its blocks. */
export interface Block {
  readonly name: string;
  readonly part: string;
  /** Null behind MDIO, I2C, SPI, PCI or an index register. */
  readonly base: number | null;
  /** Multiplies each register's offset. */
  readonly spacing: number;
  readonly bits: number;
  readonly registers: readonly (readonly [name: string, register: Register])[];
  /** All that its file of registers exports: constants, enums and descriptors too. */
  readonly description: Readonly<Record<string, unknown>>;
}

/** Addresses that a part answers at. */
export interface Range {
  readonly part: string;
  readonly base: number;
  readonly size: number;
}

type Placement = Pick<Block, 'base' | 'spacing'>;

/** A model that decodes addresses itself shows every one of its register files within this. */
const PROBED_BYTES = 0x200;

export async function registerMap(board: BoardDescription): Promise<{ blocks: Block[]; ranges: Range[] }> {
  const machine = await Machine.create(board);
  const placements = placeFiles(machine);
  const { registerFiles } = machine.diagnostics;
  const parts = Object.keys(board.parts).sort((a, b) => b.length - a.length);
  const partOf = (name: string): string => parts.find((part) => name.startsWith(part)) ?? name;
  // Files of one name are banks at the same addresses, as a 16550's divisor is.
  const blocks = [...new Set(registerFiles.map(({ part }) => part))].map((name) => {
    const banks = registerFiles.filter(({ part }) => part === name);
    const description = Object.assign({}, ...banks.map((bank) => bank.description));
    return {
      name,
      part: partOf(name),
      ...(placements.get(banks[0]) ?? { base: null, spacing: 1 }),
      bits: 8 * banks[0].accessSize,
      registers: registersIn(description),
      description,
    };
  });
  return { blocks, ranges: machine.bus.windows.map(({ name, base, size }) => ({ part: partOf(name), base, size })) };
}

/** By offset. */
export function registersIn(group: object): [string, Register][] {
  return Object.entries(group)
    .filter((entry): entry is [string, Register] => entry[1] instanceof Register)
    .sort(([, a], [, b]) => a.offset - b.offset);
}

function placeFiles({ bus, diagnostics }: Machine): Map<Device, Placement> {
  const placements = new Map<Device, Placement>();
  const sightings = new Map<Device, { address: number; offset: number }[]>();
  for (const { base, size, device } of [...bus.windows]) {
    if (device instanceof RegisterFile) placements.set(device, { base, spacing: 1 });
    for (let at = 0; !placements.has(device) && at < Math.min(size, PROBED_BYTES); at++) {
      diagnostics.onRegister = (file, { register, index }): void => {
        const sighting = { address: base + at, offset: register.offset + index * register.stride };
        sightings.set(file, [...(sightings.get(file) ?? []), sighting]);
      };
      device.read(at, 4);
    }
  }
  for (const [file, [first, ...others]] of sightings) {
    const second = others.find(({ offset }) => offset !== first.offset);
    // One register, seen again and again, lies behind an index register.
    if (!second && others.length > 0) continue;
    const spacing = second ? (second.address - first.address) / (second.offset - first.offset) : 1;
    placements.set(file, { base: first.address - first.offset * spacing, spacing });
  }
  return placements;
}
