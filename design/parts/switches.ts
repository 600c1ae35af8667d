// Switch chips. The MAC that a port of one names as its `ethernet` has the chip in place of a PHY.

import type { Draft, Part } from '../board/draft.ts';
import type { Core } from '../description.ts';
import { type Binding, leaveOut } from './binding.ts';

export const ksz8795: Binding = {
  kind: 'ksz8795',
  node: 'ethernet-switch',
  compatible: 'microchip,ksz8795',
  on: 'spi',
  sockets: 4,
  hostPort: 4,
  bind(core: Core, board: Draft, bus: Part): void {
    if (board.nextPort > 0) leaveOut("a switch's ports must be the board's first");
    const irq = board.lineOf(core.interrupts[0]);
    const part = board.add(this, core, { bus: bus.name, select: core.address, ...(irq !== undefined && { irq }) });
    board.driver(part, 'Ksz8795', { parameters: [slaveOf(bus, core, board)], as: 'switchChip' });
  },
  hostPhy(part: Part, mac: string, board: Draft): string {
    const chip = board.driverOf(part);
    const irq = part.description.irq === undefined ? '' : `irq: ${part.entry}.irq, `;
    board.export(board.exportName('chip', 'ethernetSwitch'), `${chip}.asSwitch({ ${irq}mac: ${mac} })`);
    return `new ${board.use('Ksz8795HostPhy', 'drivers/ksz8795')}(${chip})`;
  },
};

function slaveOf(bus: Part, chip: Core, board: Draft): string {
  const mode = 2 * Number(chip.flag('spi-cpol') ?? false) + Number(chip.flag('spi-cpha') ?? false);
  return `new ${board.use('XilinxSpi', 'drivers/xilinx-spi')}(${bus.entry}, ${chip.address}, ${mode})`;
}
