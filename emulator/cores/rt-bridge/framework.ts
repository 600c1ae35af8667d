import { GPIO, PORT_BYTES, type RtBridgeDescription } from '../../../firmware/drivers/rt-bridge/registers.ts';
import PhyModel from '../phy/index.ts';
import { Block, type Part } from './blocks.ts';
import { CpuBuffers } from './buffer-blocks.ts';
import { mapCpuQueue, mapEventQueue } from './cpu-queues.ts';
import { FdbBlock } from './fdb-block.ts';
import { mapHostFifo } from './host-fifo.ts';
import { mapMdio } from './mdio-block.ts';
import type { Port } from './pipeline/port.ts';
import { Switch, type SwitchDesign } from './pipeline/switch.ts';
import { mapPort, type PortBlocks } from './port-blocks.ts';
import { mapTimer } from './timer-block.ts';

interface Design extends Omit<SwitchDesign, 'clockHz'> {
  /** The names of the DROPS counters. */
  readonly dropReasons: readonly string[];
  readonly addClasses: (port: Port, blockAt: PortBlocks, core: Switch) => void;
}

/**
 * All of the RT-Bridge that does not depend on its traffic classes: the stages, and their blocks on the bus.
 * The STDIO FIFO is the part's own serial line, and the configuration FIFO the line `<name>.configuration`.
 */
export function buildFramework(part: Part, description: RtBridgeDescription, design: Design): Switch {
  const { machine, name } = part;
  const phys = description.phys.map((phy) => machine.part(phy, PhyModel));
  const jacks = phys.map(({ jack }) => jack);
  const core = new Switch(machine, { ...design, clockHz: description.clockHz }, jacks);

  mapTimer(part, description.timer, core.fabric.timer);
  mapMdio(part, description.mdio, phys);
  mapHostFifo(part, 'STDIO FIFO', description.stdioFifo, machine.serialLine(name));
  mapHostFifo(part, 'configuration FIFO', description.configurationFifo, machine.serialLine(`${name}.configuration`));
  const buffers = new CpuBuffers(part, description.bufferControl, description.bufferData, core.fabric.buffers);
  mapCpuQueue(part, description.cpuQueue, core, buffers);
  new FdbBlock(part, description.fdb, core);
  core.ports.forEach((port, index) => {
    const base = description.registerBridge + index * PORT_BYTES;
    const blockAt: PortBlocks = (group, offset, registers, bytes) =>
      new Block(part, `port ${index} ${group}`.trim(), base + offset, registers, bytes);
    mapPort(port, blockAt, core.fdb, design.dropReasons);
    mapEventQueue(part, description.eventQueues[index], port);
    design.addClasses(port, blockAt, core);
  });

  const gpio = new Block(part, 'GPIO', description.gpio, GPIO);
  const driven = (): number => (gpio.valueIn(GPIO.DATA) & ~gpio.valueIn(GPIO.TRI)) >>> 0;
  gpio.onRead(GPIO.DATA, driven);
  machine.probes.gauges.set('gpio', driven);
  return core;
}
