import type { Switch } from 'tsfw/hal';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';
import { BridgeFdb, Verb } from './bridge-fdb.ts';
import { BridgeLine } from './bridge-line.ts';
import { BridgeVlan } from './bridge-vlan.ts';

/** The `bridge fdb` and `bridge vlan` of Linux, with the meaning that they have in a `--config` file. */
export class BridgeCommand implements Command {
  readonly name = 'bridge';
  readonly help: readonly string[];
  private readonly line: BridgeLine;
  private readonly fdb: BridgeFdb;
  private readonly vlan: BridgeVlan;

  constructor(chip: Switch) {
    const host = chip.fdb.portCount > chip.ports.length ? `; swp${chip.ports.length} is the switch itself` : '';
    this.help = [
      `bridge fdb|vlan [show]               list addresses, or VLANs${host}`,
      'bridge fdb add|append|replace|del ADDRESS dev swpN [vlan ID] [master] [static]',
      'bridge vlan add|del dev swpN vid ID[-ID] [pvid] [untagged]',
    ];
    this.line = new BridgeLine(chip);
    this.fdb = new BridgeFdb(chip);
    this.vlan = new BridgeVlan(chip);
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
    if (this.line.readFdbLine(words)) this.fdb.change(verb, this.line);
  }

  private runVlan(words: Words): void {
    if (words.take('add')) {
      if (this.line.readVlanLine(words)) this.vlan.add(this.line);
    } else if (takeDelete(words)) {
      if (this.line.readVlanLine(words)) this.vlan.remove(this.line);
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
