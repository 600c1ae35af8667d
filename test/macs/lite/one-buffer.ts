// The smallest Ethernet Lite, with one buffer each way, on a big-endian CPU.

import { AxiEthernetLite } from 'tsfw/drivers/axi-ethernetlite';
import { Phy } from 'tsfw/drivers/phy';
import { describeBoard, type EthernetPort } from 'tsfw/hal';
import { board as arty } from '../../../boards/arty.ts';

const { intc, timer, uart, phy } = arty.parts;

export const board = describeBoard({
  ...arty,
  name: 'one-buffer',
  cpu: 'microblaze',
  parts: { intc, timer, uart, phy, mac: { ...arty.parts.mac, txPingPong: false, rxPingPong: false } },
});

const mac = new AxiEthernetLite(board.parts.mac);
export const ethernet: readonly EthernetPort[] = [{ mac, phy: new Phy(mac.mdio, phy) }];
