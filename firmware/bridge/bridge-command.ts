import type { Ksz8795Fdb } from '../drivers/ksz8795/fdb.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';
import { BridgeFdb, Verb } from './bridge-fdb.ts';
import { BridgeOptions } from './bridge-options.ts';
import { BridgeVlan } from './bridge-vlan.ts';

/** The `bridge fdb` and `bridge vlan` of Linux, with the meaning that they have in a `--config` file. */
export class BridgeCommand implements Command {
  readonly name = 'bridge';
  readonly help = [
    'bridge fdb|vlan [show]               list addresses, or VLANs; swp4 is the switch itself',
    'bridge fdb add|append|replace|del ADDRESS dev swpN [vlan ID] [master] [static]',
    'bridge vlan add|del dev swpN vid ID[-ID] [pvid] [untagged]',
  ];
  private readonly options = new BridgeOptions();
  private readonly fdb: BridgeFdb;
  private readonly vlan: BridgeVlan;

  constructor(fdb: Ksz8795Fdb) {
    this.fdb = new BridgeFdb(fdb);
    this.vlan = new BridgeVlan(fdb);
  }

  run(words: Words): void {
    if (words.take('fdb')) this.runFdb(words);
    else if (words.take('vlan')) this.runVlan(words);
    else words.expected('fdb or vlan');
  }

  private runFdb(words: Words): void {
    if (words.take('add')) this.changeFdb(Verb.Add, words);
    else if (words.take('append')) this.changeFdb(Verb.Append, words);
    else if (words.take('replace')) this.changeFdb(Verb.Replace, words);
    else if (takeDelete(words)) this.changeFdb(Verb.Delete, words);
    else if (takeShow(words, 'show, add, append, replace or del')) this.fdb.show();
  }

  private changeFdb(verb: Verb, words: Words): void {
    if (this.options.readFdbLine(words)) this.fdb.change(verb, this.options);
  }

  private runVlan(words: Words): void {
    if (words.take('add')) {
      if (this.options.readVlanLine(words)) this.vlan.add(this.options);
    } else if (takeDelete(words)) {
      if (this.options.readVlanLine(words)) this.vlan.remove(this.options);
    } else if (takeShow(words, 'show, add or del')) {
      this.vlan.show();
    }
  }
}

function takeDelete(words: Words): boolean {
  return words.take('del') || words.take('delete');
}

function takeShow(words: Words, choices: string): boolean {
  if (words.hasMore && !words.take('show') && !words.take('list')) words.expected(choices);
  return words.finish();
}
