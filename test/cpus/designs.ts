// Board files for CPUs and platforms that no built-in board has.

import { scratchFile } from '../support/scratch.ts';

export const CLOCK_HZ = 50_000_000;

const DRIVERS = {
  'arc-intc': ['ArcIntc', 'interrupts'],
  'vexriscv-intc': ['VexRiscvIntc', 'interrupts'],
  'xilinx-intc': ['XilinxIntc', 'interrupts'],
  'arc-timer': ['ArcTimer', 'timebase'],
  'xilinx-timer': ['XilinxTimer', 'timebase'],
  'litex-uart': ['LitexUart', 'console'],
  'uart-16550': ['Uart16550', 'console'],
  'uart-lite': ['UartLite', 'console'],
};

export const intc = (options) => ({ kind: 'xilinx-intc', base: 0x81800000, ...options });
export const timer = (options) => ({ kind: 'xilinx-timer', base: 0x83c00000, clockHz: CLOCK_HZ, ...options });
export const uart = (options) => ({ kind: 'litex-uart', base: 0x84000000, baud: 115_200, ...options });
export const ethernet = (options) => ({
  phy: { kind: 'phy', address: 1, port: 0, abilities: 15 },
  mac: { kind: 'ethmac', base: 0x92000000, clockHz: CLOCK_HZ, phy: 'phy', ...options },
});

export function design(name, cpu, parts, more = {}) {
  const memories = [{ name: 'ram', base: 0, size: 0x20000, holds: ['code', 'data'] }];
  return { name, summary: '', cpu, clockHz: CLOCK_HZ, memories, parts, console: 'uart', ...more };
}

/** The path of a file that makes a driver for each part. `countsCycles` takes the time from the CPU. */
export function boardFile(board, { countsCycles = false } = {}) {
  const lines = ["import { describeBoard, usePlatform } from 'tsfw/hal';"];
  const use = (name, kind) => lines.push(`import { ${name} } from 'tsfw/drivers/${kind}';`) && name;
  const platform = Object.entries(board.parts).flatMap(([part, { kind }]) => {
    const [name, role] = DRIVERS[kind] ?? [];
    const description = /^(arc|vexriscv)-intc/.test(kind) ? '' : `board.parts.${part}`;
    return name ? `${role}: new ${use(name, kind)}(${description})` : [];
  });
  if (countsCycles) platform.push(`timebase: new ${use('CycleCounter', 'cycle-counter')}(board.clockHz)`);
  const { mac } = board.parts;
  const network = mac && [
    `const mac = new ${use('Ethmac', 'ethmac')}(board.parts.mac);`,
    `export const ethernet = [{ mac, phy: new ${use('Phy', 'phy')}(mac.mdio, board.parts.phy) }];`,
  ];
  lines.push(`export const board = describeBoard(${JSON.stringify(board)});`, `usePlatform({ ${platform} });`);
  return scratchFile(`${board.name}.ts`, [...lines, ...(network ?? [])].join('\n'));
}
