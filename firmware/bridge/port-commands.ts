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
import { print, printNumber, succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';
import { modesUpTo, type Port } from './port.ts';

/** `ports`, for any switch. */
export function portsCommand(chip: Switch, ports: readonly Port[]): Command {
  const counters = new PortCounters(chip);
  const hasGigabit = chip.ports.some(({ abilities }) => abilities >= LinkMode.Half1000);
  return {
    name: 'ports',
    help: [
      'ports                                links and traffic',
      `ports PORT 10|100${hasGigabit ? '|1000' : '     '}               negotiate anew, up to that speed`,
    ],
    run(words): void {
      if (words.hasMore) negotiate(words, ports, hasGigabit);
      else showPorts(chip.fdb, ports, counters);
    },
  };
}

function showPorts(fdb: SwitchFdb, ports: readonly Port[], counters: PortCounters): void {
  console.log('port  Mbit/s  duplex  vlan    received        sent');
  for (const { number, link, hardware } of ports) {
    if (!succeeded(hardware.readCounters(counters))) return;
    printNumber(number, 4);
    if (link.mode !== LinkMode.Down) printNumber(megabitsOf(link.mode), 8);
    print(link.mode === LinkMode.Down ? '    down        ' : isFullDuplex(link.mode) ? '    full' : '    half');
    printNumber(fdb.portVlan(number), 6);
    console.log(String(counters.received).padStart(12) + String(counters.sent).padStart(12));
  }
}

function negotiate(words: Words, ports: readonly Port[], hasGigabit: boolean): void {
  const { phy, abilities } = ports[words.number('a port', 0, ports.length - 1)].hardware;
  let megabits = 10;
  if (words.take('100')) megabits = 100;
  else if (hasGigabit && words.take('1000')) megabits = 1000;
  else if (!words.take('10')) words.expected(hasGigabit ? '10, 100 or 1000' : '10 or 100');
  if (words.finish()) succeeded(phy.negotiate(abilities & modesUpTo(megabits)));
}

/** `port`, for a chip with `PortDiagnostics`. */
export function portCommand({ fdb }: Switch, diagnostics: PortDiagnostics, ports: readonly Port[]): Command {
  const report = new CableReport();
  const host = fdb.portCount > ports.length ? `; port ${ports.length} is the CPU` : '';
  return {
    name: 'port',
    help: [
      'port                                 show the links',
      `port counters PORT                   show the counters that are not zero${host}`,
      'port cable PORT                      test the cable, which drops the link for a moment',
    ],
    run(words): void {
      if (words.take('counters')) {
        const port = words.number('a port', 0, fdb.portCount - 1);
        if (words.finish() && succeeded(diagnostics.collect(port))) showCounters(diagnostics, port);
      } else if (words.take('cable')) {
        const port = words.number('a port', 0, ports.length - 1);
        if (words.finish() && succeeded(diagnostics.testCable(port, report))) showReport(report);
      } else if (words.hasMore) {
        words.expected('counters or cable');
      } else {
        for (const { number, link } of ports) printLink(number, link.mode);
      }
    },
  };
}

function showCounters(diagnostics: PortDiagnostics, port: i32): void {
  for (const [counter, name] of diagnostics.counterNames.entries()) {
    const total = diagnostics.total(port, counter);
    if (total !== 0n || name === 'RxBytes' || name === 'TxBytes') console.log(`${name} ${total}`);
  }
}

function showReport({ state, centimetres }: CableReport): void {
  if (state === CableState.Good) console.log('the cable is good');
  else if (state === CableState.TestFailed) console.log('no result: the other end did not fall silent');
  else {
    const fault = state === CableState.Open ? 'open' : 'shorted';
    console.log(`${fault} at ${Math.trunc(centimetres / 100)}.${Math.trunc(centimetres / 10) % 10} m`);
  }
}
