// The filtering database of ieee802-dot1q-bridge.

import { type ConfigurationBuilder, MAX_VLAN } from '../builder.ts';
import { parseAddress, parseVlans } from '../values.ts';
import type { Element } from './element.ts';

const MAX_PORT_REF = 100;

export function readBridge(bridge: Element, builder: ConfigurationBuilder): void {
  bridge.all('name', 'address', 'bridge-type');
  for (const component of bridge.all('component')) {
    component.all('name', 'id', 'type', 'address');
    // A VLAN exists once a port is in it, and has no use for a name.
    for (const vlan of component.one('bridge-vlan')?.all('vlan') ?? []) vlan.markAllRead();
    const database = component.one('filtering-database');
    for (const entry of database?.all('vlan-registration-entry') ?? []) readRegistration(entry, builder);
    for (const entry of database?.all('filtering-entry') ?? []) readFiltering(entry, builder);
  }
}

function vlansOf(entry: Element): number[] {
  entry.all('database-id', 'entry-type');
  const vids = entry.required('vids');
  return parseVlans(vids.text, MAX_VLAN, vids.place);
}

/** Bridge ports count from 1. */
function portOf(map: Element): number {
  return map.required('port-ref').integer(1, MAX_PORT_REF) - 1;
}

function readRegistration(entry: Element, builder: ConfigurationBuilder): void {
  const vlans = vlansOf(entry);
  for (const map of entry.all('port-map')) {
    const port = builder.port(portOf(map));
    const details = map.one('static-vlan-registration-entries');
    const isForbidden = details?.one('registrar-admin-control')?.identity === 'forbidden';
    const isUntagged = details?.one('vlan-transmitted')?.identity === 'untagged';
    for (const vlan of builder.countVlans(vlans, map.place)) {
      if (isForbidden) port.leaveVlan(vlan);
      else port.vlans.set(vlan, isUntagged);
    }
  }
}

function readFiltering(entry: Element, builder: ConfigurationBuilder): void {
  const given = entry.required('address');
  const address = parseAddress(given.text, given.place);
  const forwards = (map: Element): boolean =>
    map.one('static-filtering-entries')?.one('control-element')?.identity !== 'filter';
  const ports = entry.all('port-map').flatMap((map) => [portOf(map)].filter(() => forwards(map)));
  for (const vlan of builder.countVlans(vlansOf(entry), entry.place))
    builder.setEntry({ address, vlan, ports, queue: null }, entry.place);
}
