// The RT-Bridge's firmware. The clock and the schedule run in interrupt handlers, so nothing that the main loop does
// (links, ageing, the shell) can make them late.

import { attachInterrupt, idle, listenToConsole, Status } from 'tsfw/hal';
import { bridge } from '../../boards/netfpga.ts';
import { PCF_BYTES } from '../as6802/pcf.ts';
import { SyncClient } from '../as6802/sync-client.ts';
import { DEFAULT_BRIDGE_CONFIGURATION } from '../bridge/bridge-configuration.ts';
import { takeConfiguration } from '../bridge/configuration.ts';
import { CpuFrame } from '../drivers/rt-bridge/cpu-queue.ts';
import { Queue } from '../drivers/rt-bridge/registers.ts';
import { FdbCommand } from '../shell/fdb-command.ts';
import { MdioCommand } from '../shell/mdio-command.ts';
import { Shell } from '../shell/shell.ts';
import { bridgeCommands } from './rt-bridge/commands.ts';
import { Port } from './rt-bridge/port.ts';
import { Tables } from './rt-bridge/tables.ts';

/** Each class leaves this many buffers more to the more urgent ones: every time-triggered cell can have one. */
const BUFFER_RESERVE = 128;
/** High while the bridge is in sync. */
const SYNC_PIN = 0;

const given = takeConfiguration(bridge.ports.length, ['RT-Bridge tables']).rtBridge ?? DEFAULT_BRIDGE_CONFIGURATION;
const tables = new Tables(given);
const ports = bridge.ports.map((_, number) => new Port(number, given));
const sync = new SyncClient(bridge.timer, given.sync, followSync);
const frame = new CpuFrame(PCF_BYTES);
const commands = [
  new FdbCommand(bridge.fdb),
  ...bridgeCommands(ports, sync, given.sync.cycleNs),
  new MdioCommand(bridge.mdio),
];
const shell = new Shell(commands);
/** The host PC sends command lines through the configuration FIFO. Their answers go to the console. */
const hostShell = new Shell(commands);

export function main(): number {
  const status = start();
  if (status !== Status.Ok) {
    console.log(`rt-bridge: the switch did not start: status ${status}`);
    return 1;
  }
  console.log('rt-bridge: started; "help" lists the commands');

  let wasSynchronised = false;
  for (;;) {
    const { isSynchronised } = sync;
    if (isSynchronised !== wasSynchronised) console.log(isSynchronised ? 'sync: gained' : 'sync: lost');
    wasSynchronised = isSynchronised;
    shell.poll();
    const key = bridge.configurationFifo.read();
    if (key >= 0) hostShell.press(key);
    else idle();
  }
}

function start(): Status {
  for (let queue = Queue.TimeTriggered; queue <= Queue.BestEffort; queue++) {
    bridge.buffers.setThreshold(queue, queue * BUFFER_RESERVE);
  }
  let status = tables.load(bridge.fdb);
  for (const port of ports) if (status === Status.Ok) status = port.start();
  bridge.gpio.drive(SYNC_PIN, false);
  attachInterrupt(bridge.cpuQueue.irq, takeFrame);
  bridge.configurationFifo.listen();
  listenToConsole();
  return status;
}

/** One frame an interrupt, so that a flood of them cannot hold off the timer's. */
function takeFrame(): void {
  if (!bridge.cpuQueue.receive(frame)) return;
  sync.receive(frame.bytes, frame.length, bridge.ports[frame.port].departureNs(frame.timestampNs, frame.wireLength));
}

function followSync(): void {
  bridge.gpio.drive(SYNC_PIN, sync.isSynchronised);
  for (const port of ports) port.setSync(sync.isSynchronised);
}
