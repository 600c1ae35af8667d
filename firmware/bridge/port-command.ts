import type { i32 } from 'tsfw/hal';
import { CableReport, type Ksz8795 } from '../drivers/ksz8795/driver.ts';
import type { Ksz8795Mib } from '../drivers/ksz8795/mib.ts';
import { CableState, MIB_COUNTERS, Mib, PHY_PORTS, PORTS } from '../drivers/ksz8795/registers.ts';
import { printLink } from '../net/link.ts';
import { succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';

const COUNTER_NAMES = Array.from({ length: MIB_COUNTERS }, (_, counter) => Mib[counter]);

export class PortCommand implements Command {
  readonly name = 'port';
  readonly help = [
    'port                                 show the links',
    'port counters PORT                   show the counters that are not zero; port 4 is the CPU',
    'port cable PORT                      test the cable, which drops the link for a moment',
  ];
  private readonly chip: Ksz8795;
  private readonly mib: Ksz8795Mib;
  private readonly report = new CableReport();

  constructor(chip: Ksz8795, mib: Ksz8795Mib) {
    this.chip = chip;
    this.mib = mib;
  }

  run(words: Words): void {
    if (words.take('counters')) {
      const port = words.number('a port', 0, PORTS - 1);
      if (words.finish() && succeeded(this.mib.collect(port))) this.printCounters(port);
    } else if (words.take('cable')) {
      const port = words.number('a port', 0, PHY_PORTS - 1);
      if (words.finish() && succeeded(this.chip.testCable(port, this.report))) this.printReport();
    } else if (words.hasMore) {
      words.expected('counters or cable');
    } else {
      for (let port = 0; port < PHY_PORTS; port++) printLink(port, this.chip.link(port));
    }
  }

  private printCounters(port: i32): void {
    for (let counter = 0; counter < MIB_COUNTERS; counter++) {
      const total = this.mib.total(port, counter);
      if (total !== 0n || counter === Mib.RxBytes || counter === Mib.TxBytes)
        console.log(`${COUNTER_NAMES[counter]} ${total}`);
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
