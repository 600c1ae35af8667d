// A LiteX design with nothing as the default: 8-bit CSRs, timestamps, other numbers of slots, and a sound FCS check.

import { LiteEth } from 'tsfw/drivers/liteeth';
import { LitexTimer } from 'tsfw/drivers/litex-timer';
import { Phy } from 'tsfw/drivers/phy';
import { describeBoard, type EthernetPort, usePlatform } from 'tsfw/hal';
import { board as litex, platform } from '../../../boards/litex.ts';
import { macCsrs, timerCsrs } from './csrs.ts';

export const board = describeBoard({
  ...litex,
  name: 'narrow-bus',
  parts: {
    ...litex.parts,
    timer: { ...litex.parts.timer, csrWidth: 8, csrs: timerCsrs(8, true) },
    mac: { ...litex.parts.mac, csrWidth: 8, csrs: macCsrs(8), rxSlots: 4, txSlots: 1, deliversBadFcs: false },
  },
});

usePlatform({ ...platform, timebase: new LitexTimer(board.parts.timer) });

const mac = new LiteEth(board.parts.mac);
export const ethernet: readonly EthernetPort[] = [{ mac, phy: new Phy(mac.mdio, board.parts.phy) }];
