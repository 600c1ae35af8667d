// Finds what a board file exports for a switch. All of this file runs at build time.

import type {
  BoardDescription,
  EthernetMac,
  EthernetPort,
  I2cBus,
  Storage,
  Switch,
  SwitchPhy,
  TemperatureSensor,
} from 'tsfw/hal';

/** `import * as board from 'tsfw/board'`. Each export but `board` may be missing. */
export interface SwitchBoard {
  readonly board: BoardDescription;
  readonly ethernetSwitch?: Switch;
  readonly eeprom?: Storage;
  readonly i2c?: I2cBus;
  readonly sensor?: TemperatureSensor;
}

/** A board file without an `ethernetSwitch` may export the bare drivers, as those of the first release did. */
interface Drivers {
  readonly bridge?: { asSwitch?(phys: readonly SwitchPhy[]): Switch };
  readonly phys?: readonly SwitchPhy[];
  readonly switchChip?: { asSwitch?(wiring: { irq?: number; mac?: EthernetMac }): Switch };
  readonly ethernet?: readonly EthernetPort[];
}

export function switchOf(file: SwitchBoard, usualBoard = 'tsn-switch'): Switch {
  const { bridge, phys, switchChip, ethernet } = file as Drivers;
  // The MAC on the chip's host port is the one whose PHY driver holds the chip.
  const mac = ethernet?.find(({ phy }) => switchChip && Object.values(phy).includes(switchChip))?.mac;
  const irq = Object.values(file.board.parts).find(({ kind }) => kind === 'ksz8795')?.irq;
  const found = file.ethernetSwitch ?? (phys && bridge?.asSwitch?.(phys)) ?? switchChip?.asSwitch?.({ irq, mac });
  if (found) return found;
  throw new Error(
    `Board ${file.board.name} has no switch. Add --board ${usualBoard}, or export a Switch as \`ethernetSwitch\` from the board file.`,
  );
}
