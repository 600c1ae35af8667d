// An IEEE 802.1Q switch with gates, shapers and gPTP. Frames are forwarded and gated without the CPU.

import { idle, listenToConsole, Status } from 'tsfw/hal';
import { bridge } from '../../boards/tsn-switch.ts';
import { QUEUES, takeConfiguration } from '../bridge/configuration.ts';
import { FdbCommand } from '../shell/fdb-command.ts';
import { GptpCommand } from '../shell/gptp-command.ts';
import { MdioCommand } from '../shell/mdio-command.ts';
import { Shell } from '../shell/shell.ts';
import { GatesCommand } from './tsn-switch/gates-command.ts';
import { Port } from './tsn-switch/port.ts';
import { StatsCommand } from './tsn-switch/stats-command.ts';
import { Tables } from './tsn-switch/tables.ts';
import { GPTP_ROW, SwitchTime } from './tsn-switch/time.ts';

/** Each queue leaves this many buffers more to those above it. */
const BUFFER_RESERVE = 32;

const given = takeConfiguration(bridge.ports.length, [
  'priority maps',
  'gate schedules',
  'max-SDU limits',
  'credit shapers',
  'VLANs',
  'static entries',
  'queues by address',
]);
const tables = new Tables(given, [GPTP_ROW]);
const ports = given.ports.map((port) => new Port(port));
const time = new SwitchTime(ports);
const shell = new Shell([
  new StatsCommand(ports),
  new FdbCommand(bridge.fdb),
  new GatesCommand(bridge.ports),
  new GptpCommand(time.gptp),
  new MdioCommand(bridge.mdio),
]);

export function main(): number {
  const status = start();
  if (status !== Status.Ok) {
    console.log(`tsn-switch: the switch did not start: status ${status}`);
    return 1;
  }
  console.log('tsn-switch: started; "help" lists the commands');
  for (;;) {
    time.poll();
    shell.poll();
    idle();
  }
}

function start(): Status {
  for (let queue = 0; queue < QUEUES; queue++) bridge.buffers.setThreshold(queue, (QUEUES - queue) * BUFFER_RESERVE);
  let status = tables.load(bridge.fdb);
  for (const port of ports) if (status === Status.Ok) status = port.start();
  time.start();
  listenToConsole();
  return status;
}
