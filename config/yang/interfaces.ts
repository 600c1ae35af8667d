// ietf-interfaces, with what IEEE 802.1Q adds to a bridge port.

import { type GateEntry, QUEUES } from '../../firmware/bridge/configuration.ts';
import { InputError, suggest } from '../../support/input-error.ts';
import {
  ALL_GATES,
  type ConfigurationBuilder,
  checkListLength,
  MAX_VLAN,
  type PortDraft,
  UNSUPPORTED,
} from '../builder.ts';
import { MAX_U32 } from '../values.ts';
import type { Element } from './element.ts';

const NS_PER_SECOND = 1_000_000_000n;
/** This keeps the time in nanoseconds within 63 bits. */
const MAX_SECONDS = 9_223_372_035n;
const MAX_SDU = 65_535;
const MAX_BITS_PER_SECOND = 10n ** 12n;
const OPERATIONS = ['set-gate-states', 'set-and-hold-mac', 'set-and-release-mac'];

export function readInterface(element: Element, builder: ConfigurationBuilder): void {
  const name = element.required('name');
  const type = element.one('type');
  if (type?.identity === 'bridge') return;
  const port = builder.portNamed(name.text, name.place);
  const enabled = element.one('enabled');
  if (enabled && !enabled.flag()) builder.note(enabled.place, `Not applied: ${port.name} cannot be switched off.`);

  // Drafts of the standard put these under the interface itself.
  for (const holder of [element, ...element.all('bridge-port')]) {
    const table = holder.one('gate-parameter-table', 'gate-parameters');
    if (holder.children.some(({ name, isDeleted }) => name === 'gate-parameter-table' && isDeleted))
      port.schedule = null;
    readMaxSdu(holder, port);
    if (table) readGates(table, port, builder);
    readPriorityMap(holder, port);
    readShapers(holder, port);
    const pvid = holder.one('pvid');
    if (pvid) port.pvid = pvid.integer(1, MAX_VLAN);
    readIngress(holder, port, builder);
  }
}

/** A dump of a switch states its defaults too. Those need no note, as every switch here behaves so. */
function readIngress(holder: Element, port: PortDraft, builder: ConfigurationBuilder): void {
  const priority = holder.one('default-priority');
  if (priority && priority.integer(0, QUEUES - 1) !== 0) {
    builder.note(priority.place, `Not applied: default-priority. Untagged frames on ${port.name} have priority 0.`);
  }
  for (const table of holder.all('priority-regeneration', 'service-access-priority')) {
    table.markAllRead();
    if (table.children.every(({ name, text }) => name === `priority${text.trim()}`)) continue;
    builder.note(table.place, `Not applied: ${table.name}. Frames on ${port.name} keep their priorities.`);
  }
  const acceptable = holder.one('acceptable-frame');
  if (acceptable && acceptable.identity !== 'admit-all-frames') {
    builder.note(acceptable.place, `Not applied: the limit on the frame types that ${port.name} admits.`);
  }
}

function readMaxSdu(holder: Element, port: PortDraft): void {
  for (const row of holder.all('queue-max-sdu-table', 'max-sdu-table')) {
    port.maxSdu ??= new Array(QUEUES).fill(0);
    port.maxSdu[row.required('traffic-class').integer(0, QUEUES - 1)] =
      row.one('queue-max-sdu')?.integer(0, MAX_SDU) ?? 0;
  }
}

function readPriorityMap(holder: Element, port: PortDraft): void {
  const outer = holder.one('traffic-class');
  // In some switches' data, `traffic-class` holds the priorities itself.
  const isFlat = outer?.children.some(({ name }) => /^priority\d$/.test(name));
  const table = isFlat ? outer : (outer?.one('traffic-class-table') ?? holder.one('traffic-class-table'));
  if (!table) return;
  table.one('number-of-traffic-classes')?.integer(1, QUEUES);
  port.priorityMap = Array.from({ length: QUEUES }, (_, priority) => {
    return table.one(`priority${priority}`)?.integer(0, QUEUES - 1) ?? port.priorityMap?.[priority] ?? priority;
  });
}

function readShapers(holder: Element, port: PortDraft): void {
  for (const row of holder.one('cbsa')?.all('cbsa-parameter-table') ?? []) {
    const queue = row.required('traffic-class').integer(0, QUEUES - 1);
    const idleSlopeKbps = Math.ceil(Number(row.required('admin-idle-slope').big(MAX_BITS_PER_SECOND)) / 1000);
    if (idleSlopeKbps === 0) port.shapers.delete(queue);
    else
      port.shapers.set(queue, { queue, idleSlopeKbps, sendSlopeKbps: null, hiCreditBytes: null, loCreditBytes: null });
  }
}

function readGates(table: Element, port: PortDraft, builder: ConfigurationBuilder): void {
  readMaxSdu(table, port);
  const enabled = table.one('gate-enabled');
  if (!enabled?.flag()) {
    const hasList = table.children.some(({ name }) => name === 'admin-control-list');
    if (hasList)
      builder.note(
        (enabled ?? table).place,
        `Not applied: the gate list of ${port.name}, since gate-enabled is not true.`,
      );
    if (enabled) port.schedule = null;
    for (const child of table.children) if (child.name.startsWith('admin-')) child.markAllRead();
    return;
  }
  table.one('admin-control-list-length');
  const entries = readEntries(table, builder);
  const base = table.one('admin-base-time');
  const seconds = base?.one('seconds')?.big(MAX_SECONDS) ?? 0n;
  const nanoseconds = base?.one('nanoseconds', 'fractional-seconds')?.big(NS_PER_SECOND - 1n) ?? 0n;
  const cycle = table.one('admin-cycle-time');
  const schedule = {
    baseTimeNs: String(seconds * NS_PER_SECOND + nanoseconds),
    cycleTimeNs: cycle ? readCycle(cycle) : entries.reduce((sum, { intervalNs }) => sum + intervalNs, 0),
    cycleExtensionNs: table.one('admin-cycle-time-extension')?.integer(0, MAX_U32) ?? 0,
    initialGates: table.one('admin-gate-states')?.integer(0, ALL_GATES) ?? ALL_GATES,
    entries,
  };
  port.setSchedule(schedule, table.place);
}

function readCycle(cycle: Element): number {
  const numerator = cycle.required('numerator').big(BigInt(MAX_U32));
  const denominator = BigInt(cycle.required('denominator').integer(1, MAX_U32));
  if ((numerator * NS_PER_SECOND) % denominator === 0n) return Number((numerator * NS_PER_SECOND) / denominator);
  throw new InputError(`A cycle of ${numerator}/${denominator} s is not a whole number of nanoseconds.`, {
    place: cycle.place,
    hint: 'The switch counts whole nanoseconds, and a rounded cycle would drift from its neighbours.',
  });
}

function readEntries(table: Element, builder: ConfigurationBuilder): GateEntry[] {
  // In drafts of the module, each `admin-control-list` was itself an entry.
  const rows = table.all('admin-control-list').flatMap((list) => {
    return list.children.some(({ name }) => name === 'index') ? [list] : list.all('gate-control-entry');
  });
  checkListLength(rows.length, table.place);
  const byIndex = new Map<number, GateEntry>();
  let isNoted = false;
  for (const row of rows) {
    const index = row.required('index').integer(0, MAX_U32);
    if (byIndex.has(index)) throw new InputError(`There is an entry ${index} already.`, { place: row.place });
    const operation = row.one('operation-name');
    if (operation && operation.identity !== OPERATIONS[0]) {
      const { identity, place } = operation;
      if (!OPERATIONS.includes(identity))
        throw new InputError(`"${identity}" is not a gate operation.`, { place, hint: suggest(identity, OPERATIONS) });
      if (!isNoted)
        builder.noteUnsupported(place, `${UNSUPPORTED.preemption}, so hold and release entries only set their gates`);
      isNoted = true;
    }
    const values = row.one('sgs-params', 'shm-params', 'srm-params') ?? row;
    const gates = values.required('gate-states-value').integer(0, ALL_GATES);
    byIndex.set(index, { gates, intervalNs: values.required('time-interval-value').integer(0, MAX_U32) });
  }
  return [...byIndex].sort(([a], [b]) => a - b).map(([, entry]) => entry);
}
