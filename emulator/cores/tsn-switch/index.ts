import { PORT_BYTES } from '../../../firmware/drivers/rt-bridge/registers.ts';
import {
  CPU_QUEUE,
  DROP_REASONS,
  GATES_OFFSET,
  IDENTITY,
  PHY_NS,
  QUEUES_OFFSET,
  TABLE_ROWS,
  type TsnSwitchDescription,
} from '../../../firmware/drivers/tsn-switch/registers.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Block } from '../rt-bridge/blocks.ts';
import { buildFramework } from '../rt-bridge/framework.ts';
import type { StageDelays } from '../rt-bridge/pipeline/fabric.ts';
import type { Port } from '../rt-bridge/pipeline/port.ts';
import type { Switch } from '../rt-bridge/pipeline/switch.ts';
import { RT_BRIDGE_DELAYS } from '../rt-bridge/stage-delays.ts';
import { GateControl } from './gate-control.ts';
import { GatedQueue } from './gated-queue.ts';
import { mapGates, mapQueues } from './port-blocks.ts';

const BUFFERS = 2048;
/** One full queue on every port leaves a quarter of the buffers. */
const QUEUE_FRAMES = 384;
/** The RT-Bridge's pipeline, between gigabit MACs. */
const DELAYS: StageDelays = {
  macStreams: true,
  phyNs: PHY_NS,
  macCycles: { receiveSynchroniser: 3, receiveMac: 12, transmitMac: 2, transmitSynchroniser: 1 },
  coreCycles: RT_BRIDGE_DELAYS.coreCycles,
};

/** The RT-Bridge's stages, with eight IEEE 802.1Q traffic classes a port in place of its four. */
export default class TsnSwitchModel {
  readonly core: Switch;

  constructor(machine: Machine, name: string, description: TsnSwitchDescription) {
    const design = { clockHz: description.clockHz, delays: DELAYS, buffers: BUFFERS, tables: TABLE_ROWS };
    this.core = buildFramework(machine, name, description, design, DROP_REASONS as DropReason[]);
    this.core.ports.forEach((port, index) => {
      addClasses(machine, `${name} port ${index}`, description.registerBridge + index * PORT_BYTES, port, this.core);
    });
    const identity = new Block(machine, `${name} identity`, description.identity, IDENTITY);
    identity.state(IDENTITY.SERIAL).value = machine.random.fork(name).nextU32();
    const { timer } = this.core.fabric;
    machine.probes.readClock = () => timer.epochNs + BigInt(timer.reading);
  }
}

function addClasses(machine: Machine, name: string, base: number, port: Port, { fdb }: Switch): void {
  const gates = new GateControl(port);
  const queues = Array.from({ length: CPU_QUEUE + 1 }, (_, queue) => new GatedQueue(port, gates, queue, QUEUE_FRAMES));
  port.arbiter.classes = queues.toReversed();
  port.cpuQueue = CPU_QUEUE;
  gates.onLeave = (nowNs) => {
    for (const { shaper } of queues) shaper?.advance(nowNs);
  };
  gates.onEnter = () => {
    for (const { shaper } of queues) shaper?.setSlopes();
  };
  mapQueues(machine, `${name} queues`, base + QUEUES_OFFSET, port, fdb, queues);
  mapGates(machine, `${name} gates`, base + GATES_OFFSET, gates);
}
