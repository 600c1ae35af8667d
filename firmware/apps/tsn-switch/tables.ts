import { macAddress, Status, type u16, type u32 } from 'tsfw/hal';
import { type Configuration, portMask, vlanTable } from '../../bridge/configuration.ts';
import { type BridgeFdb, ruleRow } from '../../drivers/rt-bridge/fdb.ts';
import type { Row } from '../../drivers/rt-bridge/tables.ts';
import { TABLE_ROWS } from '../../drivers/tsn-switch/registers.ts';

const AGEING_SECONDS = 300;
/** One row keeps link-local frames from being forwarded, and one leads gPTP to the CPU. */
const MAX_STATIC_ENTRIES = TABLE_ROWS.staticRules - 2;

/** A configuration's VLANs and static entries, made into rows at build time. */
export class Tables {
  private readonly vlans: readonly { readonly vlan: u16; readonly members: u32; readonly untagged: u32 }[];
  private readonly rows: readonly Row[];

  constructor(configuration: Configuration, ownRows: readonly Row[]) {
    this.vlans = vlanTable(configuration);
    checkCount(this.vlans.length, TABLE_ROWS.vlans, 'VLANs');
    checkCount(configuration.staticEntries.length, MAX_STATIC_ENTRIES, 'static entries');
    const rows = configuration.staticEntries.map(({ address, vlan, ports, queue }) =>
      ruleRow({ address: macAddress(address), vlan, forward: portMask(ports), queue: queue ?? undefined }),
    );
    this.rows = [...ownRows, ...rows].sort((a, b) => b.precision - a.precision);
  }

  load(fdb: BridgeFdb): Status {
    let status = fdb.start();
    for (const { vlan, members, untagged } of this.vlans) {
      if (status === Status.Ok) status = fdb.setVlan(vlan, members, untagged);
    }
    for (const row of this.rows) if (status === Status.Ok) status = fdb.staticRules.append(row);
    fdb.setAgeing(AGEING_SECONDS);
    return status;
  }
}

function checkCount(count: number, limit: number, what: string): void {
  if (count > limit) throw new Error(`The configuration has ${count} ${what}, and this switch holds ${limit}.`);
}
