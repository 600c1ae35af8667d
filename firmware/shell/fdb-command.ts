import { type Fdb, FdbEntry, isLinkLocal, MAX_VLAN, type u16, VlanEntry } from 'tsfw/hal';
import { print, printAddress, printNumber, printPorts, succeeded } from './print.ts';
import type { Command } from './shell.ts';
import { forEachEntry } from './walks.ts';
import type { Words } from './words.ts';

const DEFAULT_VLAN = 1;

export class FdbCommand implements Command {
  readonly name = 'fdb';
  readonly help = [
    'fdb                                  list static and dynamic addresses',
    'fdb get ADDRESS [vlan ID]            look one up; the VLAN is 1 unless given',
    'fdb add ADDRESS PORTS [vlan ID|any]  add a static entry; PORTS is like 0,2 or none',
    'fdb del ADDRESS [vlan ID|any]        remove a static entry',
    'fdb flush [PORTS]                    forget what was learned',
    'fdb vlan ID [PORTS [UNTAGGED]]       show a VLAN, or set its members',
    'fdb pvid PORT ID                     set the VLAN of untagged frames',
  ];

  constructor(private readonly fdb: Fdb) {}

  run(words: Words): void {
    const { fdb } = this;
    const entry = new FdbEntry();
    const { address } = entry;
    if (!words.hasMore) {
      console.log('address            vlan  kind     ports');
      succeeded(forEachEntry(fdb, printEntry));
    } else if (words.take('get')) {
      words.address(address);
      const vlan = optionalVlan(words);
      if (words.finish() && succeeded(fdb.lookup(address, vlan, entry))) printEntry(entry);
    } else if (words.take('add')) {
      words.address(address);
      const ports = words.ports(fdb.portCount);
      const vlan = optionalVlan(words);
      if (words.finish() && mayForward(address)) succeeded(fdb.add(address, vlan, ports));
    } else if (words.take('del')) {
      words.address(address);
      const vlan = optionalVlan(words);
      if (words.finish()) succeeded(fdb.remove(address, vlan));
    } else if (words.take('flush')) {
      const ports = words.hasMore ? words.ports(fdb.portCount) : ((1 << fdb.portCount) - 1) >>> 0;
      if (words.finish()) succeeded(fdb.flush(ports));
    } else if (words.take('pvid')) {
      const port = words.number('a port', 0, fdb.portCount - 1);
      const vlan = vlanId(words);
      if (words.finish()) succeeded(fdb.setPortVlan(port, vlan));
    } else if (words.take('vlan')) this.vlan(words);
    else words.expected('get, add, del, flush, vlan or pvid');
  }

  private vlan(words: Words): void {
    const vlan = vlanId(words);
    const entry = new VlanEntry();
    if (words.hasMore) {
      const members = words.ports(this.fdb.portCount);
      const untagged = words.hasMore ? words.ports(this.fdb.portCount) : 0;
      if (words.finish()) succeeded(this.fdb.setVlan(vlan, members, untagged));
    } else if (words.finish() && succeeded(this.fdb.getVlan(vlan, entry))) {
      print('members ');
      printPorts(entry.members);
      print(', untagged ');
      printPorts(entry.untagged);
      print('\n');
    }
  }
}

/** It says why not. An entry would also take such an address away from gPTP, RSTP or LLDP. */
export function mayForward(address: Uint8Array): boolean {
  if (isLinkLocal(address)) console.log('error: 01:80:c2:00:00:00 to 0f are link-local, and are never forwarded');
  return !isLinkLocal(address);
}

function printEntry({ address, vlan, isStatic, ports }: FdbEntry): void {
  printAddress(address);
  if (vlan === 0) print('   any');
  else printNumber(vlan, 6);
  print(isStatic ? '  static   ' : '  dynamic  ');
  printPorts(ports);
  print('\n');
}

function vlanId(words: Words): u16 {
  return words.number('a VLAN', 1, MAX_VLAN);
}

function optionalVlan(words: Words): u16 {
  if (!words.take('vlan')) return DEFAULT_VLAN;
  return words.take('any') ? 0 : vlanId(words);
}
