// The DesignWare GMAC with a PHY of its own. On arc-switch it sits behind a switch, which hides the link's faults.

import { board as bare } from 'tsfw/boards/bare';
import { DwGmac } from 'tsfw/drivers/dw-gmac';
import { Phy } from 'tsfw/drivers/phy';
import { describeBoard, type EthernetPort } from 'tsfw/hal';

export { platform } from 'tsfw/boards/bare';

export const board = describeBoard({
  ...bare,
  name: 'gmac',
  summary: 'The bare board with a DesignWare GMAC and a PHY',
  parts: {
    ...bare.parts,
    phy: { kind: 'phy', address: 3, port: 0 },
    mac: { kind: 'dw-gmac', base: 0xc0000000, irq: 4, clockHz: bare.clockHz, phy: 'phy' },
  },
});

const mac = new DwGmac(board.parts.mac);
export const ethernet: readonly EthernetPort[] = [{ mac, phy: new Phy(mac.mdio, board.parts.phy) }];
