// The settings of a switch whose EEPROM holds none. Build time only.

import { macAddress, Status } from 'tsfw/hal';
import { FIDS, PORTS, STATIC_ENTRIES } from '../drivers/ksz8795/registers.ts';
import { VlanPlan } from '../drivers/ksz8795/vlan-plan.ts';
import { portMask, takeConfiguration, vlanTable } from './configuration.ts';
import { type Addresses, Settings } from './settings.ts';

/** From this build's configuration. It refuses the build if the chip cannot hold that. */
export function defaultSettings(addresses: Addresses, capacity: number): Settings {
  const configuration = takeConfiguration(PORTS, ['VLANs', 'static entries']);
  const { ports, staticEntries } = configuration;
  const vlans = vlanTable(configuration);
  const named = new Set([...vlans, ...staticEntries].map(({ vlan }) => vlan).filter((vlan) => vlan !== 0));
  checkRoom(named.size, FIDS, 'VLANs');
  checkRoom(staticEntries.length, STATIC_ENTRIES, 'static entries');

  const settings = new Settings(capacity);
  const plan = new VlanPlan();
  settings.begin(addresses);
  for (const { port, pvid } of ports) settings.setPortVlan(port, pvid ?? 0);
  for (const { vlan, members, untagged } of vlans) {
    if (plan.set(plan.claim(vlan), members, untagged) !== Status.Ok) {
      throw new Error(
        `With VLAN ${vlan}, a port would have to remove one VLAN's tags and keep another's, which the KSZ8795 cannot. ` +
          'A port with tagged VLANs may be untagged only in VLANs that are tagged on no port.',
      );
    }
    settings.addVlan(vlan, members, untagged);
  }
  for (const entry of staticEntries) settings.addStatic(macAddress(entry.address), entry.vlan, portMask(entry.ports));
  return settings;
}

function checkRoom(count: number, room: number, what: string): void {
  if (count > room) throw new Error(`The configuration has ${count} ${what}, and the KSZ8795 holds ${room}.`);
}
