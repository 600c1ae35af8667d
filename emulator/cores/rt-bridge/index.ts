import { DROP_REASONS, type RtBridgeDescription } from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { buildFramework } from './framework.ts';
import type { TimeTriggeredQueue } from './pipeline/time-triggered-queue.ts';
import { addClasses } from './port-blocks.ts';
import { RT_BRIDGE_DELAYS } from './stage-delays.ts';

/** The RT-Bridge: a four-port switch with time-triggered, credit-based, AFDX and best-effort queues. */
export default class RtBridgeModel {
  constructor(machine: Machine, name: string, description: RtBridgeDescription) {
    const schedules: TimeTriggeredQueue[] = [];
    buildFramework({ machine, name }, description, {
      delays: RT_BRIDGE_DELAYS,
      buffers: 2048,
      // The thesis gives no sizes; these are ours.
      tables: { vlans: 32, staticRules: 128, dynamicRules: 64, stations: 1024 },
      dropReasons: DROP_REASONS,
      addClasses: (port, blockAt) => schedules.push(addClasses(port, blockAt)),
    });
    machine.probes.gauges.set('missed-slots', () => schedules.reduce((sum, queue) => sum + queue.missedSlots, 0));
    machine.probes.gauges.set('empty-slots', () => schedules.reduce((sum, queue) => sum + queue.emptySlots, 0));
  }
}
