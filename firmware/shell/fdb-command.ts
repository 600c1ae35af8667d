import { type Fdb, FdbEntry, MAX_VLAN, Status, type u16, VlanEntry } from 'tsfw/hal';
import { print, printAddress, printNumber, printPorts, succeeded } from './print.ts';
import type { Command } from './shell.ts';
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
  private readonly fdb: Fdb;
  private readonly address = new Uint8Array(6);
  private readonly entry = new FdbEntry();
  private readonly vlanEntry = new VlanEntry();

  constructor(fdb: Fdb) {
    this.fdb = fdb;
  }

  run(words: Words): void {
    if (!words.hasMore) this.list();
    else if (words.take('get')) this.get(words);
    else if (words.take('add')) this.add(words);
    else if (words.take('del')) this.remove(words);
    else if (words.take('flush')) this.flush(words);
    else if (words.take('vlan')) this.vlan(words);
    else if (words.take('pvid')) this.portVlan(words);
    else words.expected('get, add, del, flush, vlan or pvid');
  }

  private list(): void {
    console.log('address            vlan  kind     ports');
    let cursor = this.fdb.next(0, this.entry);
    for (; cursor >= 0; cursor = this.fdb.next(cursor, this.entry)) this.printEntry();
    if (cursor !== Status.NotFound) succeeded(cursor);
  }

  private get(words: Words): void {
    words.address(this.address);
    const vlan = optionalVlan(words);
    if (words.finish() && succeeded(this.fdb.lookup(this.address, vlan, this.entry))) this.printEntry();
  }

  private add(words: Words): void {
    words.address(this.address);
    const ports = words.ports(this.fdb.portCount);
    const vlan = optionalVlan(words);
    if (words.finish()) succeeded(this.fdb.add(this.address, vlan, ports));
  }

  private remove(words: Words): void {
    words.address(this.address);
    const vlan = optionalVlan(words);
    if (words.finish()) succeeded(this.fdb.remove(this.address, vlan));
  }

  private flush(words: Words): void {
    const { portCount } = this.fdb;
    const ports = words.hasMore ? words.ports(portCount) : ((1 << portCount) - 1) >>> 0;
    if (words.finish()) succeeded(this.fdb.flush(ports));
  }

  private vlan(words: Words): void {
    const vlan = vlanId(words);
    if (words.hasMore) {
      const members = words.ports(this.fdb.portCount);
      const untagged = words.hasMore ? words.ports(this.fdb.portCount) : 0;
      if (words.finish()) succeeded(this.fdb.setVlan(vlan, members, untagged));
    } else if (words.finish() && succeeded(this.fdb.getVlan(vlan, this.vlanEntry))) {
      print('members ');
      printPorts(this.vlanEntry.members);
      print(', untagged ');
      printPorts(this.vlanEntry.untagged);
      print('\n');
    }
  }

  private portVlan(words: Words): void {
    const port = words.number('a port', 0, this.fdb.portCount - 1);
    const vlan = vlanId(words);
    if (words.finish()) succeeded(this.fdb.setPortVlan(port, vlan));
  }

  private printEntry(): void {
    const { entry } = this;
    printAddress(entry.address);
    if (entry.vlan === 0) print('   any');
    else printNumber(entry.vlan, 6);
    print(entry.isStatic ? '  static   ' : '  dynamic  ');
    printPorts(entry.ports);
    print('\n');
  }
}

function vlanId(words: Words): u16 {
  return words.number('a VLAN', 1, MAX_VLAN);
}

function optionalVlan(words: Words): u16 {
  if (!words.take('vlan')) return DEFAULT_VLAN;
  return words.take('any') ? 0 : vlanId(words);
}
