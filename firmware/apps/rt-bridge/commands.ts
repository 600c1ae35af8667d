import { type i32, isFullDuplex, LinkMode, megabitsOf } from 'tsfw/hal';
import { bridge, phys } from '../../../boards/netfpga.ts';
import { type SyncClient, SyncState } from '../../as6802/sync-client.ts';
import type { Window } from '../../bridge/bridge-configuration.ts';
import { DROP_REASONS } from '../../drivers/rt-bridge/registers.ts';
import { print, printAddress, printNumber, printPadded, succeeded } from '../../shell/print.ts';
import type { Command } from '../../shell/shell.ts';
import type { Words } from '../../shell/words.ts';
import { modesUpTo, type Port } from './port.ts';

const BILLION = 1_000_000_000n;

/** The commands that are the RT-Bridge's own. Build time only. */
export function bridgeCommands(ports: readonly Port[], sync: SyncClient, cycleNs: i32): Command[] {
  return [
    {
      name: 'ports',
      help: [
        'ports                                links and traffic',
        'ports PORT 10|100                    negotiate anew, up to that speed',
      ],
      run: (words: Words): void => {
        if (words.hasMore) setSpeed(words);
        else showPorts(ports);
      },
    },
    {
      name: 'stats',
      help: ['stats                                drops by reason, buffers, learning, time between timestamps'],
      run: (words: Words): void => {
        if (words.finish()) showStatistics(ports);
      },
    },
    {
      name: 'time',
      help: ['time                                 the clock and its synchronisation'],
      run: (words: Words): void => {
        if (words.finish()) showTime(sync);
      },
    },
    {
      name: 'schedule',
      help: ['schedule                             the time-triggered streams, by egress port'],
      run: (words: Words): void => {
        if (words.finish()) showSchedule(ports, cycleNs);
      },
    },
  ];
}

function showPorts(ports: readonly Port[]): void {
  console.log('port  Mbit/s  duplex  vlan    received        sent');
  for (const { number, link, hardware } of ports) {
    printNumber(number, 4);
    if (link.mode === LinkMode.Down) {
      printPadded('    down', 16);
    } else {
      printNumber(megabitsOf(link.mode), 8);
      print(isFullDuplex(link.mode) ? '    full' : '    half');
    }
    printNumber(hardware.vlan, 6);
    printNumber(hardware.received, 12);
    printNumber(hardware.sent, 12);
    print('\n');
  }
}

function setSpeed(words: Words): void {
  const port = words.number('a port', 0, phys.length - 1);
  const isSlow = words.take('10');
  if (!isSlow && !words.take('100')) words.expected('10 or 100');
  if (words.finish()) succeeded(phys[port].negotiate(modesUpTo(isSlow ? 10 : 100)));
}

function showStatistics(ports: readonly Port[]): void {
  const { buffers, fdb, cpuQueue } = bridge;
  for (const { number, hardware, residence } of ports) {
    console.log(`port ${number}: received ${hardware.received}, sent ${hardware.sent}`);
    for (let reason = 0; reason < DROP_REASONS.length; reason++) {
      const drops = hardware.drops(reason);
      if (drops > 0) console.log(`  dropped ${drops}: ${DROP_REASONS[reason]}`);
    }
    if (residence.frames > 0) {
      const { frames, shortestNs, longestNs, events } = residence;
      console.log(
        `  timed ${frames}: ${shortestNs} to ${longestNs} ns between timestamps, ${events.overruns} events lost`,
      );
    }
  }
  console.log(`cpu: ${cpuQueue.overruns} frames lost`);
  console.log(`buffers: ${buffers.free} of ${buffers.total} free`);
  console.log(`stations: ${fdb.stationCount} known, ${fdb.stationMoves} moves, ${fdb.stationsRefused} refused`);
}

function showTime(sync: SyncClient): void {
  const nowNs = BigInt.asUintN(64, bridge.timer.now());
  print('time ');
  printNumber(Number(BigInt.asUintN(32, nowNs / BILLION)));
  print('.');
  printNumber(Number(nowNs % BILLION), 9, '0');
  console.log(` s, ${stateOf(sync)}`);
  console.log(`offset ${sync.offsetNs} ns, rate ${sync.driftPpb} ppb`);
  console.log(`frames: ${sync.accepted} accepted, ${sync.rejected} rejected, ${sync.ignored} ignored`);
  console.log(`sync lost ${sync.losses} times`);
}

function stateOf(sync: SyncClient): string {
  if (sync.isSynchronised) return sync.silentCycles > 0 ? 'in holdover' : 'in sync';
  return sync.state === SyncState.Measuring ? 'measuring the rate' : 'no master';
}

function showSchedule(ports: readonly Port[], cycleNs: i32): void {
  console.log(`cycle ${cycleNs} ns`);
  for (const { number, streams, feeder, hardware } of ports) {
    if (streams.length === 0) continue;
    const state = feeder.isRunning ? 'running' : 'stopped';
    console.log(`port ${number}: ${state}, ${hardware.emptySlots} slots empty, ${hardware.missedSlots} missed`);
    for (const { address, length, inPort, receive, send } of streams) {
      print('  ');
      printAddress(address);
      printNumber(length, 5);
      print(' bytes from port ');
      printNumber(inPort);
      printWindow(', receive ', receive);
      printWindow(', send ', send);
      print(' ns\n');
    }
  }
}

function printWindow(label: string, window: Window): void {
  print(label);
  printNumber(window.startNs);
  print('-');
  printNumber(window.endNs);
}
