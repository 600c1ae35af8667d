import type { AlarmClock, Window } from 'tsfw/hal';
import { type SyncClient, SyncState } from '../as6802/sync-client.ts';
import { print, printAddress, printNumber } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';
import type { TimeTriggeredMode } from './time-triggered.ts';

const BILLION = 1_000_000_000n;

export function timeCommand({ core, sync }: TimeTriggeredMode): Command {
  return {
    name: 'time',
    help: ['time                                 the clock and its synchronisation'],
    run: (words: Words): void => {
      if (words.finish()) showTime(core.clock, sync);
    },
  };
}

export function scheduleCommand(mode: TimeTriggeredMode): Command {
  return {
    name: 'schedule',
    help: ['schedule                             the time-triggered streams, by egress port'],
    run: (words: Words): void => {
      if (words.finish()) showSchedule(mode);
    },
  };
}

function showTime(clock: AlarmClock, sync: SyncClient): void {
  const nowNs = BigInt.asUintN(64, clock.now());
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

function showSchedule({ schedules, cycleNs }: TimeTriggeredMode): void {
  console.log(`cycle ${cycleNs} ns`);
  for (let number = 0; number < schedules.length; number++) {
    const { streams, feeder, hardware } = schedules[number];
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
