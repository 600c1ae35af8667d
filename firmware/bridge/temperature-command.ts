import type { TemperatureSensor } from 'tsfw/hal';
import { succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';

export class TemperatureCommand implements Command {
  readonly name = 'temp';
  readonly help = ["temp                                 show the board's temperature"];
  private readonly sensor: TemperatureSensor;

  constructor(sensor: TemperatureSensor) {
    this.sensor = sensor;
  }

  run(words: Words): void {
    if (!words.finish() || !succeeded(this.sensor.measure())) return;
    const { millidegrees } = this.sensor;
    const tenths = Math.trunc(Math.abs(millidegrees) / 100);
    console.log(`${millidegrees < 0 ? '-' : ''}${Math.trunc(tenths / 10)}.${tenths % 10} C`);
  }
}
