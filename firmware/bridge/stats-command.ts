import { type i32, LinkMode, megabitsOf, PortCounters, Status, type Switch, SwitchUsage } from 'tsfw/hal';
import { succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';
import type { Port } from './port.ts';

/** A time-triggered core has residence times to show, and leaves the links to the `ports` command. */
export class StatsCommand implements Command {
  readonly name = 'stats';
  readonly help: readonly string[];
  private readonly chip: Switch;
  private readonly ports: readonly Port[];
  private readonly counters: PortCounters;
  private readonly usage = new SwitchUsage();

  constructor(chip: Switch, ports: readonly Port[]) {
    const shown = chip.timeTriggered
      ? 'drops by reason, buffers, learning, time between timestamps'
      : 'links, traffic, drops by reason, buffers and learning';
    this.help = [`stats                                ${shown}`];
    this.chip = chip;
    this.ports = ports;
    this.counters = new PortCounters(chip);
  }

  run(words: Words): void {
    if (!words.finish()) return;
    for (const port of this.ports) if (succeeded(port.hardware.readCounters(this.counters))) this.showPort(port);
    const status = this.chip.readUsage(this.usage);
    if (status !== Status.Unsupported && succeeded(status)) this.showUsage();
  }

  private showPort({ number, link: { mode } }: Port): void {
    const { received, sent, drops } = this.counters;
    const { timeTriggered, dropReasons } = this.chip;
    if (timeTriggered !== null) console.log(`port ${number}: received ${received}, sent ${sent}`);
    else if (mode === LinkMode.Down) console.log(`port ${number}: down, received ${received}, sent ${sent}`);
    else console.log(`port ${number}: ${megabitsOf(mode)} Mbit/s, received ${received}, sent ${sent}`);
    for (let reason = 0; reason < drops.length; reason++) {
      if (drops[reason] > 0) console.log(`  dropped ${drops[reason]}: ${dropReasons[reason]}`);
    }
    this.showResidence(number);
  }

  private showResidence(port: i32): void {
    const { timeTriggered } = this.chip;
    if (timeTriggered === null) return;
    const { frames, shortestNs, longestNs, eventsLost } = timeTriggered.residenceTimes[port];
    if (frames === 0) return;
    console.log(`  timed ${frames}: ${shortestNs} to ${longestNs} ns between timestamps, ${eventsLost} events lost`);
  }

  private showUsage(): void {
    const { cpuOverruns, freeBuffers, buffers, stations, stationMoves, stationsRefused } = this.usage;
    const separator = this.chip.timeTriggered === null ? '; ' : '\n';
    console.log(`cpu: ${cpuOverruns} frames lost${separator}buffers: ${freeBuffers} of ${buffers} free`);
    console.log(`stations: ${stations} known, ${stationMoves} moves, ${stationsRefused} refused`);
  }
}
