// A four-port switch with VLANs, static entries, an address of its own and a shell. Its settings live in the EEPROM.

import { listenToConsole, Status } from 'tsfw/hal';
import { board, eeprom, ethernet, i2c, mac, sensor, switchChip } from '../../boards/arc-switch.ts';
import { BridgeCommand } from '../bridge/bridge-command.ts';
import { IpCommand } from '../bridge/ip-command.ts';
import { PortCommand } from '../bridge/port-command.ts';
import { SavedSettings } from '../bridge/saved-settings.ts';
import { TemperatureCommand } from '../bridge/temperature-command.ts';
import { Ksz8795Fdb } from '../drivers/ksz8795/fdb.ts';
import { Ksz8795Interrupts } from '../drivers/ksz8795/interrupts.ts';
import { Ksz8795Mib } from '../drivers/ksz8795/mib.ts';
import { HOST_PORT, PHY_PORTS } from '../drivers/ksz8795/registers.ts';
import { LinkMonitor, printLink } from '../net/link.ts';
import { NetworkStack } from '../net/stack.ts';
import { Reply } from '../net/udp.ts';
import { FdbCommand } from '../shell/fdb-command.ts';
import { I2cCommand } from '../shell/i2c-command.ts';
import { MdioCommand } from '../shell/mdio-command.ts';
import { print, succeeded } from '../shell/print.ts';
import { Shell } from '../shell/shell.ts';

const ECHO_PORT = 7;

const net = new NetworkStack(mac, { macAddress: '02:00:00:00:00:01', address: '192.0.2.2/24' });
net.udp.bind(ECHO_PORT, () => Reply.Echo);
const hostLink = new LinkMonitor(ethernet[0], HOST_PORT);
const fdb = new Ksz8795Fdb(switchChip);
const mib = new Ksz8795Mib(switchChip);
const interrupts = new Ksz8795Interrupts(switchChip, board.parts.switch);
const settings = new SavedSettings(eeprom, net.station, fdb);
const ip = new IpCommand(net, hostLink);
const shell = new Shell([
  new BridgeCommand(fdb),
  new FdbCommand(fdb),
  ip,
  new PortCommand(switchChip, mib),
  new MdioCommand(mac.mdio),
  new I2cCommand(i2c),
  new TemperatureCommand(sensor),
  settings,
]);

export function main(): number {
  listenToConsole();
  // The switch comes first: the MAC's reset needs its clock, and the MAC's address is among the settings.
  const isUp =
    succeeded(hostLink.start()) &&
    succeeded(interrupts.start()) &&
    succeeded(mib.start()) &&
    succeeded(settings.restore()) &&
    succeeded(net.start());
  if (!isUp) {
    console.log('managed-switch: the hardware did not start');
    return 1;
  }
  print('managed-switch: ');
  ip.show();

  for (;;) {
    shell.poll();
    if (interrupts.take() === Status.Ok) followLinks();
    net.serve();
  }
}

/** A station that is unplugged may come back on another port, so what its port learned is forgotten. */
function followLinks(): void {
  succeeded(fdb.flush(interrupts.linkChanges));
  for (let port = 0; port < PHY_PORTS; port++) {
    if (((interrupts.linkChanges >>> port) & 1) !== 0) printLink(port, switchChip.link(port));
  }
}
