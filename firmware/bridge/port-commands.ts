import {
  CableReport,
  CableState,
  type i32,
  isFullDuplex,
  LinkMode,
  megabitsOf,
  PortCounters,
  type PortDiagnostics,
  type Switch,
  type SwitchFdb,
} from 'tsfw/hal';
import { printLink } from '../net/link.ts';
import { print, printNumber, printPadded, succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';
import { modesUpTo, type Port } from './port.ts';

/** `ports`, for any switch. */
export class PortsCommand implements Command {
  readonly name = 'ports';
  readonly help: readonly string[];
  private readonly fdb: SwitchFdb;
  private readonly ports: readonly Port[];
  private readonly counters: PortCounters;
  private readonly hasGigabit: boolean;

  constructor(chip: Switch, ports: readonly Port[]) {
    this.fdb = chip.fdb;
    this.ports = ports;
    this.counters = new PortCounters(chip);
    this.hasGigabit = chip.ports.some(({ abilities }) => abilities >= LinkMode.Half1000);
    this.help = [
      'ports                                links and traffic',
      `ports PORT 10|100${this.hasGigabit ? '|1000' : '     '}               negotiate anew, up to that speed`,
    ];
  }

  run(words: Words): void {
    if (words.hasMore) this.negotiate(words);
    else this.show();
  }

  private show(): void {
    console.log('port  Mbit/s  duplex  vlan    received        sent');
    for (const {
      number,
      link: { mode },
      hardware,
    } of this.ports) {
      if (!succeeded(hardware.readCounters(this.counters))) return;
      printNumber(number, 4);
      if (mode === LinkMode.Down) {
        printPadded('    down', 16);
      } else {
        printNumber(megabitsOf(mode), 8);
        print(isFullDuplex(mode) ? '    full' : '    half');
      }
      printNumber(this.fdb.portVlan(number), 6);
      printNumber(this.counters.received, 12);
      printNumber(this.counters.sent, 12);
      print('\n');
    }
  }

  private negotiate(words: Words): void {
    const { phy, abilities } = this.ports[words.number('a port', 0, this.ports.length - 1)].hardware;
    let megabits = 10;
    if (words.take('100')) megabits = 100;
    else if (this.hasGigabit && words.take('1000')) megabits = 1000;
    else if (!words.take('10')) words.expected(this.hasGigabit ? '10, 100 or 1000' : '10 or 100');
    if (words.finish()) succeeded(phy.negotiate(abilities & modesUpTo(megabits)));
  }
}

/** `port`, for a chip with `PortDiagnostics`. */
export class PortCommand implements Command {
  readonly name = 'port';
  readonly help: readonly string[];
  private readonly diagnostics: PortDiagnostics;
  private readonly ports: readonly Port[];
  private readonly lastCounted: i32;
  private readonly report = new CableReport();

  constructor({ fdb }: Switch, diagnostics: PortDiagnostics, ports: readonly Port[]) {
    const host = fdb.portCount > ports.length ? `; port ${ports.length} is the CPU` : '';
    this.help = [
      'port                                 show the links',
      `port counters PORT                   show the counters that are not zero${host}`,
      'port cable PORT                      test the cable, which drops the link for a moment',
    ];
    this.diagnostics = diagnostics;
    this.ports = ports;
    this.lastCounted = fdb.portCount - 1;
  }

  run(words: Words): void {
    const { diagnostics } = this;
    if (words.take('counters')) {
      const port = words.number('a port', 0, this.lastCounted);
      if (words.finish() && succeeded(diagnostics.collect(port))) this.printCounters(port);
    } else if (words.take('cable')) {
      const port = words.number('a port', 0, this.ports.length - 1);
      if (words.finish() && succeeded(diagnostics.testCable(port, this.report))) this.printReport();
    } else if (words.hasMore) {
      words.expected('counters or cable');
    } else {
      for (const { number, link } of this.ports) printLink(number, link.mode);
    }
  }

  private printCounters(port: i32): void {
    const names = this.diagnostics.counterNames;
    for (let counter = 0; counter < names.length; counter++) {
      const total = this.diagnostics.total(port, counter);
      const name = names[counter];
      if (total !== 0n || name === 'RxBytes' || name === 'TxBytes') console.log(`${name} ${total}`);
    }
  }

  private printReport(): void {
    const { state, centimetres } = this.report;
    if (state === CableState.Good) console.log('the cable is good');
    else if (state === CableState.TestFailed) console.log('no result: the other end did not fall silent');
    else {
      const fault = state === CableState.Open ? 'open' : 'shorted';
      console.log(`${fault} at ${Math.trunc(centimetres / 100)}.${Math.trunc(centimetres / 10) % 10} m`);
    }
  }
}
