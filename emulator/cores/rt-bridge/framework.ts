import { GPIO, PORT_BYTES, type RtBridgeDescription } from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import PhyModel from '../phy/index.ts';
import { Block } from './blocks.ts';
import { CpuBuffers } from './buffer-blocks.ts';
import { mapCpuQueue, mapEventQueue } from './cpu-queues.ts';
import { FdbBlock } from './fdb-block.ts';
import { mapHostFifo } from './host-fifo.ts';
import { mapMdio } from './mdio-block.ts';
import { Switch, type SwitchDesign } from './pipeline/switch.ts';
import { mapPort } from './port-blocks.ts';
import { mapTimer } from './timer-block.ts';

/**
 * All of the RT-Bridge that does not depend on its traffic classes: the stages, and their blocks on the bus.
 * The STDIO FIFO is the part's own serial line, and the configuration FIFO the line `<name>.configuration`.
 */
export function buildFramework(
  machine: Machine,
  name: string,
  description: RtBridgeDescription,
  design: SwitchDesign,
  dropReasons: readonly DropReason[],
): Switch {
  const phys = description.phys.map((phy) => machine.part(phy, PhyModel));
  const jacks = phys.map(({ jack }) => jack);
  const core = new Switch(machine, design, jacks);
  const { bufferControl, bufferData, eventQueues, registerBridge } = description;

  mapTimer(machine, `${name} timer`, description.timer, core.fabric.timer);
  mapMdio(machine, `${name} MDIO`, description.mdio, phys);
  mapHostFifo(machine, `${name} STDIO FIFO`, description.stdioFifo, machine.serialLine(name));
  const configurationLine = machine.serialLine(`${name}.configuration`);
  mapHostFifo(machine, `${name} configuration FIFO`, description.configurationFifo, configurationLine);
  const buffers = new CpuBuffers(machine, `${name} buffers`, bufferControl, bufferData, core.fabric.buffers);
  mapCpuQueue(machine, `${name} CPU queue`, description.cpuQueue, core, buffers);
  new FdbBlock(machine, `${name} FDB`, description.fdb, core);
  core.ports.forEach((port, index) => {
    mapPort(machine, `${name} port ${index}`, registerBridge + index * PORT_BYTES, port, core.fdb, dropReasons);
    mapEventQueue(machine, `${name} event queue ${index}`, eventQueues[index], port);
  });

  const gpio = new Block(machine, `${name} GPIO`, description.gpio, GPIO);
  const driven = (): number => (gpio.valueIn(GPIO.DATA) & ~gpio.valueIn(GPIO.TRI)) >>> 0;
  gpio.onRead(GPIO.DATA, driven);
  machine.probes.gauges.set('gpio', driven);
  return core;
}
