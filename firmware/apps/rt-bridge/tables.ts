import { type i32, macAddress, Status, type u16, type u32 } from 'tsfw/hal';
import {
  type BridgeConfiguration,
  type EntryConfiguration,
  TRAFFIC_CLASSES,
} from '../../bridge/bridge-configuration.ts';
import { portMask } from '../../bridge/configuration.ts';
import { type BridgeFdb, ruleRow } from '../../drivers/rt-bridge/fdb.ts';
import { Queue } from '../../drivers/rt-bridge/registers.ts';
import type { Row } from '../../drivers/rt-bridge/tables.ts';

/** A configuration's VLANs and entries, made into rows at build time. */
export class Tables {
  private readonly vlans: readonly { readonly id: u16; readonly members: u32; readonly untagged: u32 }[];
  private readonly staticRows: readonly Row[];
  private readonly dynamicRows: readonly Row[];
  private readonly ageingSeconds: i32;

  constructor({ vlans, streams, staticEntries, dynamicEntries, ageingSeconds }: BridgeConfiguration) {
    this.vlans = vlans.map(({ id, members, untagged }) => ({
      id,
      members: portMask(members),
      untagged: portMask(untagged),
    }));
    const scheduled = streams.map(({ address, outPorts }) =>
      ruleRow({ address: macAddress(address), forward: portMask(outPorts), queue: Queue.TimeTriggered }),
    );
    this.staticRows = [...scheduled, ...staticEntries.map(rowOf)];
    this.dynamicRows = dynamicEntries.map(rowOf);
    this.ageingSeconds = ageingSeconds;
  }

  load(fdb: BridgeFdb): Status {
    let status = fdb.start();
    for (const { id, members, untagged } of this.vlans) {
      if (status === Status.Ok) status = fdb.setVlan(id, members, untagged);
    }
    for (const row of this.staticRows) if (status === Status.Ok) status = fdb.staticRules.put(row);
    for (const row of this.dynamicRows) if (status === Status.Ok) status = fdb.dynamicRules.put(row);
    fdb.setAgeing(this.ageingSeconds);
    return status;
  }
}

function rowOf(entry: EntryConfiguration): Row {
  return ruleRow({
    address: macAddress(entry.address),
    mask: entry.mask === undefined ? undefined : macAddress(entry.mask),
    vlan: entry.vlan,
    forward: portMask(entry.ports),
    defer: portMask(entry.deferredPorts ?? []),
    queue: TRAFFIC_CLASSES.indexOf(entry.trafficClass),
    transparentClock: entry.transparentClock,
    event: entry.timestamps,
  });
}
