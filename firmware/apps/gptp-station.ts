// An IEEE 802.1AS end station, on port 0 of any board whose MAC is a DesignWare GMAC.

import { ethernet } from 'tsfw/board';
import { idle, listenToConsole, macAddress, Status } from 'tsfw/hal';
import { DwGmac } from '../drivers/dw-gmac/driver.ts';
import { DwGmacStation } from '../gptp/dw-gmac-station.ts';
import { LinkMonitor } from '../net/link.ts';
import { GptpCommand } from '../shell/gptp-command.ts';
import { Shell } from '../shell/shell.ts';

const MAC_ADDRESS = '02:00:00:00:00:01';

const { mac } = ethernet[0];
if (!(mac instanceof DwGmac)) throw new Error('gptp-station needs a board with a DesignWare GMAC, such as arc-switch.');
const link = new LinkMonitor(ethernet[0]);
const station = new DwGmacStation(mac, macAddress(MAC_ADDRESS));
const shell = new Shell([new GptpCommand(station.gptp)]);

export function main(): number {
  listenToConsole();
  let status = station.start();
  if (status === Status.Ok) status = link.start();
  if (status !== Status.Ok) {
    console.log(`gptp-station: port 0 did not start: status ${status}`);
    return 1;
  }
  console.log('gptp-station: started; "help" lists the commands');
  for (;;) {
    shell.poll();
    if (!station.poll()) idle();
  }
}
