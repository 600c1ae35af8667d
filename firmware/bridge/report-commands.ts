// The commands that take no words, and only show something.

import {
  type AlarmClock,
  LinkMode,
  megabitsOf,
  PortCounters,
  type ResidenceTimes,
  Status,
  type Switch,
  SwitchUsage,
  type TemperatureSensor,
} from 'tsfw/hal';
import { type SyncClient, SyncState } from '../as6802/sync-client.ts';
import { print, printAddress, printNumber, succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Port } from './port.ts';
import type { TimeTriggeredMode } from './time-triggered.ts';

const BILLION = 1_000_000_000n;
const HELP_COLUMN = 37;

function reportCommand(name: string, shows: string, show: () => void): Command {
  return {
    name,
    help: [name.padEnd(HELP_COLUMN) + shows],
    run(words): void {
      if (words.finish()) show();
    },
  };
}

/** A time-triggered core has residence times to show, and leaves the links to the `ports` command. */
export function statsCommand(chip: Switch, ports: readonly Port[]): Command {
  const counters = new PortCounters(chip);
  const usage = new SwitchUsage();
  const health = chip.health ?? null;
  const shows = chip.timeTriggered
    ? 'drops by reason, buffers, learning, time between timestamps'
    : 'links, traffic, drops by reason, buffers and learning';
  return reportCommand('stats', shows, () => {
    for (const port of ports) if (succeeded(port.hardware.readCounters(counters))) showPort(chip, port, counters);
    if (health !== null) {
      console.log(
        `switch: ${health.recoveries} recoveries, ${health.busErrors} bus errors, ${health.cpuErrors} CPU frame errors`,
      );
    }
    const status = chip.readUsage(usage);
    if (status !== Status.Unsupported && succeeded(status)) showUsage(usage, chip.timeTriggered === null ? '; ' : '\n');
  });
}

export function timeCommand({ core, sync }: TimeTriggeredMode): Command {
  return reportCommand('time', 'the clock and its synchronisation', () => showTime(core.clock, sync));
}

export function scheduleCommand(mode: TimeTriggeredMode): Command {
  return reportCommand('schedule', 'the time-triggered streams, by egress port', () => showSchedule(mode));
}

export function temperatureCommand(sensor: TemperatureSensor): Command {
  return reportCommand('temp', "show the board's temperature", () => {
    if (!succeeded(sensor.measure())) return;
    const { millidegrees } = sensor;
    const tenths = Math.trunc(Math.abs(millidegrees) / 100);
    console.log(`${millidegrees < 0 ? '-' : ''}${Math.trunc(tenths / 10)}.${tenths % 10} C`);
  });
}

function showPort({ timeTriggered, dropReasons }: Switch, { number, link }: Port, counters: PortCounters): void {
  const { received, sent, drops } = counters;
  if (timeTriggered !== null) console.log(`port ${number}: received ${received}, sent ${sent}`);
  else if (link.mode === LinkMode.Down) console.log(`port ${number}: down, received ${received}, sent ${sent}`);
  else console.log(`port ${number}: ${megabitsOf(link.mode)} Mbit/s, received ${received}, sent ${sent}`);
  for (let reason = 0; reason < drops.length; reason++) {
    if (drops[reason] > 0) console.log(`  dropped ${drops[reason]}: ${dropReasons[reason]}`);
  }
  if (timeTriggered !== null) showResidence(timeTriggered.residenceTimes[number]);
}

function showResidence({ frames, shortestNs, longestNs, eventsLost }: ResidenceTimes): void {
  if (frames === 0) return;
  console.log(`  timed ${frames}: ${shortestNs} to ${longestNs} ns between timestamps, ${eventsLost} events lost`);
}

function showUsage(usage: SwitchUsage, separator: string): void {
  const { cpuOverruns, freeBuffers, buffers, stations, stationMoves, stationsRefused } = usage;
  console.log(`cpu: ${cpuOverruns} frames lost${separator}buffers: ${freeBuffers} of ${buffers} free`);
  console.log(`stations: ${stations} known, ${stationMoves} moves, ${stationsRefused} refused`);
}

function showTime(clock: AlarmClock, sync: SyncClient): void {
  const nowNs = BigInt.asUintN(64, clock.now());
  console.log(`time ${nowNs / BILLION}.${String(nowNs % BILLION).padStart(9, '0')} s, ${stateOf(sync)}`);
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
  for (const [number, { streams, feeder, hardware }] of schedules.entries()) {
    if (streams.length === 0) continue;
    const state = feeder.isRunning ? 'running' : 'stopped';
    console.log(`port ${number}: ${state}, ${hardware.emptySlots} slots empty, ${hardware.missedSlots} missed`);
    for (const { address, length, inPort, receive, send } of streams) {
      print('  ');
      printAddress(address);
      printNumber(length, 5);
      console.log(
        ` bytes from port ${inPort}, receive ${receive.startNs}-${receive.endNs}, send ${send.startNs}-${send.endNs} ns`,
      );
    }
  }
}
