// Walks of a forwarding database. Each returns `Ok`, or the failure that ended it.

import { type Fdb, FdbEntry, Status, type SwitchFdb, VlanEntry } from 'tsfw/hal';

export function forEachEntry(fdb: Fdb, visit: (entry: FdbEntry) => void): Status {
  const entry = new FdbEntry();
  let cursor = fdb.next(0, entry);
  for (; cursor >= 0; cursor = fdb.next(cursor, entry)) visit(entry);
  return cursor === Status.NotFound ? Status.Ok : cursor;
}

export function forEachVlan(fdb: SwitchFdb, visit: (entry: VlanEntry) => void): Status {
  const entry = new VlanEntry();
  let status = fdb.nextVlan(0, entry);
  for (; status === Status.Ok; status = fdb.nextVlan(entry.vlan, entry)) visit(entry);
  return status === Status.NotFound ? Status.Ok : status;
}
