import { type ConfigurationBuilder, UNSUPPORTED } from '../builder.ts';
import { readBridge } from './bridges.ts';
import type { Element } from './element.ts';
import { readInterface } from './interfaces.ts';

/** What NETCONF and RESTCONF put around the data. */
const WRAPPERS = ['rpc', 'rpc-reply', 'edit-config', 'config', 'data', 'interfaces', 'bridges'];
/** These nodes are state, capabilities or protocol words. None of them configures the switch. */
const NO_REQUEST =
  /^(supported-|oper-|config-(change|pending)|current-time|tick-granularity|description$|statistics$|component-name$|bridge-name$|port-type$|target$|default-operation$|(test|error)-option$|transmission-overrun$|@)/;

const FEATURES: readonly (readonly [RegExp, string])[] = [
  [/preemption/, UNSUPPORTED.preemption],
  [/^(stream-filter|stream-gate|flow-meter)/, UNSUPPORTED.streamFilters],
  [/^(frer|stream-identi|sequence-)/, UNSUPPORTED.redundancy],
  [/^traffic-control$/, UNSUPPORTED.flowRules],
];

/** Returns whether the tree holds any 802.1Q data. */
export function readYang(root: Element, builder: ConfigurationBuilder): boolean {
  const isAny = readWithin(root, builder);
  return reportUnread(root, builder) || isAny;
}

function readWithin(element: Element, builder: ConfigurationBuilder): boolean {
  const interfaces = element.all('interface');
  const bridges = element.all('bridge');
  for (const each of interfaces) readInterface(each, builder);
  for (const each of bridges) readBridge(each, builder);
  const inner = element.all(...WRAPPERS).map((wrapper) => readWithin(wrapper, builder));
  return interfaces.length + bridges.length > 0 || inner.includes(true);
}

/** Returns whether any of it was a known feature. */
function reportUnread(element: Element, builder: ConfigurationBuilder): boolean {
  let isKnown = false;
  for (const child of element.children) {
    const feature = FEATURES.find(([name]) => name.test(child.name))?.[1];
    if (child.isDeleted) {
      if (/^(interfaces?|bridges?|bridge-port|component|.*-entry)$/.test(child.name)) {
        builder.note(child.place, `Not applied: the deletion of this ${child.name}.`);
      }
    } else if (child.isRead) isKnown = reportUnread(child, builder) || isKnown;
    else if (feature) builder.noteUnsupported(child.place, feature);
    else if (!NO_REQUEST.test(child.name)) builder.note(child.place, `Not applied: "${child.name}" is unknown here.`);
    isKnown ||= feature !== undefined;
  }
  return isKnown;
}
