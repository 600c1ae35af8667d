import type { GateEntry } from '../../../firmware/bridge/configuration.ts';
import { CPU_QUEUE, GATES, GROUP_BYTES, QUEUE } from '../../../firmware/drivers/tsn-switch/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Block } from '../rt-bridge/blocks.ts';
import type { ForwardingDatabase } from '../rt-bridge/pipeline/forwarding-database.ts';
import type { Port } from '../rt-bridge/pipeline/port.ts';
import type { GateControl } from './gate-control.ts';
import { GateList } from './gate-list.ts';
import type { GatedQueue } from './gated-queue.ts';

const MAX_GATE_ENTRIES = 2 ** GATES.ENTRY.INDEX.width;

const { ENTRY, STATUS } = GATES;

export function mapQueues(
  machine: Machine,
  name: string,
  base: number,
  port: Port,
  fdb: ForwardingDatabase,
  queues: readonly GatedQueue[],
): void {
  const block = new Block(machine, name, base, QUEUE, GROUP_BYTES);
  const { DISCARD, NO_LEARNING } = QUEUE.STATE;
  const others = ~(1 << port.link.port);
  block.onWrite(QUEUE.STATE, (written) => {
    fdb.discardingPorts = (fdb.discardingPorts & others) | (DISCARD.get(written) << port.link.port);
    fdb.unlearningPorts = (fdb.unlearningPorts & others) | (NO_LEARNING.get(written) << port.link.port);
    if (!DISCARD.isSet(written)) return;
    for (const queue of queues.slice(0, CPU_QUEUE)) while (queue.dropOldest('port-blocked'));
    port.arbiter.choose();
  });
  block.onWrite(QUEUE.CPU_SHARE, (written) => {
    port.cpuShare = QUEUE.CPU_SHARE.FRAMES.get(written) || Number.POSITIVE_INFINITY;
  });
  block.onWrite(QUEUE.MAX_SDU, (_written, _previous, queue) => {
    queues[queue].maxSdu = block.get(QUEUE.MAX_SDU.BYTES, queue);
  });
  block.onWrite(QUEUE.SHAPER, (written) => {
    const reservation = {
      idleSlope: block.valueIn(QUEUE.IDLE_SLOPE),
      sendSlope: block.valueIn(QUEUE.SEND_SLOPE),
      highCredit: block.valueIn(QUEUE.HIGH_CREDIT),
      lowCredit: block.valueIn(QUEUE.LOW_CREDIT),
    };
    queues[QUEUE.SHAPER.QUEUE.get(written)].shape(QUEUE.SHAPER.ENABLE.isSet(written) ? reservation : null);
  });
}

export function mapGates(machine: Machine, name: string, base: number, control: GateControl): void {
  const block = new Block(machine, name, base, GATES, GROUP_BYTES);
  const entries: GateEntry[] = [];
  let baseNs = 0n;
  block.onPairWrite(GATES.BASE_HIGH, GATES.BASE_LOW, (high, low) => {
    baseNs = (BigInt(high) << 32n) | BigInt(low);
  });
  block.onWrite(ENTRY, (written) => {
    const entry = { gates: ENTRY.OPEN.get(written), intervalNs: block.valueIn(GATES.INTERVAL) };
    if (control.isPending) block.forbid('write-while-pending', 'ENTRY was written while STATUS.PENDING was set');
    else entries[ENTRY.INDEX.get(written)] = entry;
  });
  block.onWrite(GATES.CONTROL, (written) => {
    const length = GATES.CONTROL.LENGTH.get(written);
    const cycleNs = block.valueIn(GATES.CYCLE);
    const list = entries.slice(0, length).filter(Boolean);
    if (length === 0) control.load(null);
    else if (length > MAX_GATE_ENTRIES) block.forbid('bad-gate-list', `LENGTH is ${length}, past ${MAX_GATE_ENTRIES}`);
    else if (list.length < length) block.forbid('bad-gate-list', `not all of the ${length} entries were written`);
    else if (cycleNs === 0) block.forbid('bad-gate-list', 'CYCLE is 0');
    else control.load(new GateList(list, cycleNs, baseNs, block.valueIn(GATES.EXTENSION)));
  });
  block.onWrite(GATES.HOLD, (written) => control.hold(GATES.HOLD.OPEN.get(written)));
  block.onRead(
    STATUS,
    () => control.open | STATUS.PENDING.of(Number(control.isPending)) | STATUS.RUNNING.of(Number(control.isRunning)),
  );
  block.onRead(GATES.RUNNING_CYCLE, () => (control.isRunning ? control.plan.current.cycleNs : 0));
  block.onRead(GATES.RUNNING_LENGTH, () => (control.isRunning ? control.plan.current.length : 0));
}
