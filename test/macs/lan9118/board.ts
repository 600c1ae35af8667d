// The spartan-lan9118 board with a 16-bit bus, transfers in bursts of 32 bytes, and frames received at offset 18.

import { describeBoard, type EthernetPort } from 'tsfw/hal';
import { board as wide } from '../../../boards/spartan-lan9118.ts';
import { Lan9118 } from '../../../firmware/drivers/lan9118/driver.ts';
import { Pause, Phy } from '../../../firmware/drivers/phy/driver.ts';

export { platform } from '../../../boards/spartan-lan9118.ts';

export const board = describeBoard({ ...wide, parts: { ...wide.parts, mac: { ...wide.parts.mac, width: 16 } } });
export const mac = new Lan9118(board.parts.mac, { alignment: 32, receiveOffset: 18 });
export const phy = new Phy(mac.mdio, { address: 1, pause: Pause.Symmetric });
export const ethernet: readonly EthernetPort[] = [{ mac, phy }];
