import { LinkMode, megabitsOf } from 'tsfw/hal';
import { bridge } from '../../../boards/tsn-switch.ts';
import { DROP_REASONS } from '../../drivers/tsn-switch/registers.ts';
import type { Command } from '../../shell/shell.ts';
import type { Words } from '../../shell/words.ts';
import type { Port } from './port.ts';

export class StatsCommand implements Command {
  readonly name = 'stats';
  readonly help = ['stats                                links, traffic, drops by reason, buffers and learning'];
  private readonly ports: readonly Port[];

  constructor(ports: readonly Port[]) {
    this.ports = ports;
  }

  run(words: Words): void {
    if (!words.finish()) return;
    for (const { number, link, hardware } of this.ports) {
      const { received, sent } = hardware;
      if (link.mode === LinkMode.Down) console.log(`port ${number}: down, received ${received}, sent ${sent}`);
      else console.log(`port ${number}: ${megabitsOf(link.mode)} Mbit/s, received ${received}, sent ${sent}`);
      for (let reason = 0; reason < DROP_REASONS.length; reason++) {
        const drops = hardware.drops(reason);
        if (drops > 0) console.log(`  dropped ${drops}: ${DROP_REASONS[reason]}`);
      }
    }
    const { buffers, fdb, cpuQueue } = bridge;
    console.log(`cpu: ${cpuQueue.overruns} frames lost; buffers: ${buffers.free} of ${buffers.total} free`);
    console.log(`stations: ${fdb.stationCount} known, ${fdb.stationMoves} moves, ${fdb.stationsRefused} refused`);
  }
}
