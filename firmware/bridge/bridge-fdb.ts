// `bridge fdb` and `bridge mdb`. Without a VLAN, a line is for every VLAN of its port. A line that fails changes nothing.

import { FdbEntry, type i32, Status, type Switch, type SwitchFdb, type u16 } from 'tsfw/hal';
import { mayForward } from '../shell/fdb-command.ts';
import { print, printAddress, printNumber, succeeded } from '../shell/print.ts';
import { forEachEntry, forEachVlan } from '../shell/walks.ts';
import { isGroup } from './addresses.ts';
import type { BridgeLine } from './bridge-line.ts';

export enum Verb {
  /** Refuses an individual address that is on another port. */
  Add,
  Append,
  Replace,
  Delete,
}

export function showEntries(fdb: SwitchFdb): Status {
  return forEachEntry(fdb, ({ address, vlan, ports, isStatic }) => {
    for (let port = 0; port < fdb.portCount; port++) {
      if (((ports >>> port) & 1) === 0) continue;
      printAddress(address);
      console.log(` dev swp${port}${vlan === 0 ? '' : ` vlan ${vlan}`}${isStatic ? ' static' : ''}`);
    }
  });
}

export function showGroups(fdb: SwitchFdb): Status {
  return forEachEntry(fdb, ({ address, vlan, ports }) => {
    for (let port = 0; port < fdb.portCount && isGroup(address); port++) {
      if (((ports >>> port) & 1) === 0) continue;
      print('dev br0 port swp');
      printNumber(port);
      print(' grp ');
      printAddress(address);
      console.log(` permanent${vlan === 0 ? '' : ` vid ${vlan}`}`);
    }
  });
}

export function changeEntries({ fdb, limits }: Switch, verb: Verb, line: BridgeLine): void {
  const { address } = line;
  const bit = 1 << line.port;
  if (verb !== Verb.Delete && !mayForward(address)) return;
  // The first pass finds out whether all of it can be done.
  let vlans = 0;
  let rows = 0;
  let usedPorts = 0;
  const checked = forEachTarget(fdb, line, (_, ports) => {
    vlans++;
    if (ports === Status.NotFound) rows++;
    else usedPorts |= ports;
    return Status.Ok;
  });
  if (!succeeded(checked) || !succeeded(forEachEntry(fdb, ({ isStatic }) => (rows += isStatic ? 1 : 0)))) return;
  if (vlans === 0) console.log('error: that port is in no VLAN');
  else if (verb === Verb.Add && (usedPorts & ~bit) !== 0 && !isGroup(address)) {
    console.log('error: that address is on another port; to move it, write "replace"');
  } else if (verb === Verb.Delete && (usedPorts & bit) === 0) succeeded(Status.NotFound);
  else if (verb !== Verb.Delete && rows > limits.staticEntries) succeeded(Status.Full);
  else succeeded(forEachTarget(fdb, line, (vlan, ports) => change(fdb, verb, line, vlan, Math.max(ports, 0))));
}

function change(fdb: SwitchFdb, verb: Verb, { address, port }: BridgeLine, vlan: u16, before: i32): Status {
  const others = verb === Verb.Replace ? 0 : before & ~(1 << port);
  if (verb !== Verb.Delete) return fdb.add(address, vlan, others | (1 << port));
  if (others === before) return Status.Ok;
  return others === 0 ? fdb.remove(address, vlan) : fdb.add(address, vlan, others);
}

/** Visits each of the line's VLANs, with the ports of just that VLAN's static entry or `NotFound`, until one fails. */
function forEachTarget(fdb: SwitchFdb, line: BridgeLine, visit: (vlan: u16, ports: i32) => Status): Status {
  const entry = new FdbEntry();
  const visitOne = (vlan: u16): Status => {
    const found = fdb.lookup(line.address, vlan, entry);
    if (found !== Status.Ok && found !== Status.NotFound) return found;
    return visit(vlan, found === Status.Ok && entry.isStatic && entry.vlan === vlan ? entry.ports : Status.NotFound);
  };
  if (line.firstVlan !== 0) return visitOne(line.firstVlan);
  let status = Status.Ok;
  const walked = forEachVlan(fdb, ({ vlan, members }) => {
    if (status === Status.Ok && ((members >>> line.port) & 1) !== 0) status = visitOne(vlan);
  });
  return status === Status.Ok ? walked : status;
}
