import {
  AFDX_OFFSET,
  CELLS,
  CREDIT_SHAPER_OFFSET,
  DROP_REASONS,
  PORT_BYTES,
  Queue,
  type RtBridgeDescription,
  SEND_FIFO_SLOTS,
  TIME_TRIGGERED_OFFSET,
} from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import { buildFramework } from './framework.ts';
import { AfdxGap } from './pipeline/afdx-gap.ts';
import { CreditShaper } from './pipeline/credit-shaper.ts';
import { FifoQueue, STRICT_PRIORITY } from './pipeline/fifo-queue.ts';
import type { Port } from './pipeline/port.ts';
import type { Switch } from './pipeline/switch.ts';
import { TimeTriggeredQueue } from './pipeline/time-triggered-queue.ts';
import { mapAfdxGap, mapCreditShaper, mapTimeTriggered } from './port-blocks.ts';
import { RT_BRIDGE_DELAYS } from './stage-delays.ts';

const BUFFERS = 2048;
/** The thesis gives no sizes; these are ours. */
const TABLES = { vlans: 32, staticRules: 128, dynamicRules: 64, stations: 1024 };
/** 256 words of ten-word headers, and one header in the shift register (section 4.4.3). */
const FIFO_FRAMES = 26;

/** The RT-Bridge: a four-port switch with time-triggered, credit-based, AFDX and best-effort queues. */
export default class RtBridgeModel {
  readonly core: Switch;

  constructor(machine: Machine, name: string, description: RtBridgeDescription) {
    const design = { clockHz: description.clockHz, delays: RT_BRIDGE_DELAYS, buffers: BUFFERS, tables: TABLES };
    this.core = buildFramework(machine, name, description, design, DROP_REASONS as DropReason[]);
    const schedules = this.core.ports.map((port, index) =>
      addClasses(machine, `${name} port ${index}`, description.registerBridge + index * PORT_BYTES, port),
    );
    machine.probes.gauges.set('missed-slots', () => schedules.reduce((sum, queue) => sum + queue.missedSlots, 0));
    machine.probes.gauges.set('empty-slots', () => schedules.reduce((sum, queue) => sum + queue.emptySlots, 0));
  }
}

/** Section 4.4.6. */
function addClasses(machine: Machine, name: string, base: number, port: Port): TimeTriggeredQueue {
  const scheduled = new TimeTriggeredQueue(port, Queue.TimeTriggered, CELLS, SEND_FIFO_SLOTS);
  const shaper = new CreditShaper();
  const gap = new AfdxGap();
  port.arbiter.classes = [
    scheduled,
    new FifoQueue(port, Queue.CreditBased, FIFO_FRAMES, shaper),
    new FifoQueue(port, Queue.Afdx, FIFO_FRAMES, gap),
    new FifoQueue(port, Queue.BestEffort, FIFO_FRAMES, STRICT_PRIORITY),
  ];
  mapTimeTriggered(machine, `${name} schedule`, base + TIME_TRIGGERED_OFFSET, port, scheduled);
  mapCreditShaper(machine, `${name} credit shaper`, base + CREDIT_SHAPER_OFFSET, port, shaper);
  mapAfdxGap(machine, `${name} AFDX gap`, base + AFDX_OFFSET, port, gap);
  return scheduled;
}
