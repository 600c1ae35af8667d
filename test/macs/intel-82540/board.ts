// The bamboo board, with the driver's options and a cache chosen by the build's configuration.

import { configuration, describeBoard, type EthernetPort } from 'tsfw/hal';
import { board as bamboo, pci } from '../../../boards/bamboo.ts';
import { Intel82540, type Intel82540Options } from '../../../firmware/drivers/intel-82540/driver.ts';
import { Pause, Phy } from '../../../firmware/drivers/phy/driver.ts';
import { withCachedDma } from '../variants.ts';

export { pci, platform } from '../../../boards/bamboo.ts';

const { cached, ...options } = (configuration() ?? {}) as Intel82540Options & { cached?: boolean };

export const board = describeBoard({ ...bamboo, memories: cached ? withCachedDma(bamboo) : bamboo.memories });
export const mac = new Intel82540(pci, board.parts.mac, options);
export const phy = new Phy(mac.mdio, { address: board.parts.phy.address, pause: Pause.Symmetric });
export const ethernet: readonly EthernetPort[] = [{ mac, phy }];
