// An interrupt controller, a timebase and a console that have no registers, so no address on a bench is taken.

import { attachInterrupt } from '../../hal/interrupts.ts';
import type { InterruptController, Platform, Timebase } from '../../hal/platform.ts';
import { Status } from '../../hal/status.ts';
import type { Machine } from '../kernel/machine.ts';
import type { SourceHost } from '../kernel/source-host.ts';

const LINES = 32;
const NS_PER_US = 1000;

export interface BenchPlatform extends Platform {
  /** Ends the firmware's sleep. */
  wake(): void;
}

export function benchPlatform(machine: Machine, host: SourceHost): BenchPlatform {
  const { clock } = machine;
  const taken = machine.interruptSources.map(({ number }) => number);
  let line = LINES - 1;
  while (taken.includes(line)) line--;
  const wake = (): void => machine.irq(line).pulse();
  const alarm = clock.alarm(wake);
  const timebase: Timebase = {
    start: () => attachInterrupt(line, () => {}),
    micros(): number {
      // Reading the time takes time, or a loop that waits for a deadline would never end.
      host.cycles();
      return Math.floor(clock.now / NS_PER_US) % 2 ** 32;
    },
    wakeAfter: (us) => alarm.after(us * NS_PER_US),
    get isWaiting(): boolean {
      return alarm.isSet;
    },
  };
  const nothing = (): void => {};
  const write = (byte: number): Status => {
    process.stdout.write(Uint8Array.of(byte));
    return Status.Ok;
  };
  const console = { start: nothing, listen: nothing, flush: () => Status.Ok, write, read: () => Status.Empty };
  return { interrupts: controllerOf(machine), timebase, console, wake };
}

/** It takes both levels and pulses. The lowest line is the most urgent. */
function controllerOf(machine: Machine): InterruptController {
  let enabled = 0;
  let high = 0;
  let risen = 0;
  const pending = (): number => (high | risen) & enabled;
  const update = (): void => machine.cpuInterrupt.set(pending() !== 0);
  for (let line = 0; line < LINES; line++) {
    high |= Number(machine.irq(line).level) << line;
    machine.irq(line).listen((level) => {
      high = level ? high | (1 << line) : high & ~(1 << line);
      if (level) risen |= (1 << line) & enabled;
      update();
    });
  }
  return {
    start: update,
    enable(line) {
      enabled |= 1 << line;
      update();
    },
    disable(line) {
      enabled &= ~(1 << line);
      update();
    },
    claim() {
      const lowest = pending() & -pending();
      risen &= ~lowest;
      return 31 - Math.clz32(lowest);
    },
    complete: update,
  };
}
