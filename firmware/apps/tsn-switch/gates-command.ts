import type { GateSchedule, i32, i64, u32 } from 'tsfw/hal';
import { MAX_GATE_ENTRIES } from '../../bridge/configuration.ts';
import type { TsnPort } from '../../drivers/tsn-switch/driver.ts';
import { print, printHex, succeeded } from '../../shell/print.ts';
import type { Command } from '../../shell/shell.ts';
import type { Words } from '../../shell/words.ts';

const MAX_NUMBER = 0x7fffffff;

/** Shows the gates, and builds a list to load while the switch runs. */
export class GatesCommand implements Command, GateSchedule {
  readonly name = 'gates';
  readonly help = [
    'gates                                what runs on each port',
    'gates add MASK NS [MASK NS]...       append to the draft list; 0x80 opens queue 7',
    'gates clear                          empty the draft',
    'gates load PORT [base SECONDS NS] [cycle NS] [extension NS]',
    "                                     make the draft that port's next list",
    'gates off PORT                       open every gate for good',
  ];
  baseTimeNs: i64 = 0n;
  cycleTimeNs: u32 = 0;
  cycleExtensionNs: u32 = 0;
  entryCount: i32 = 0;
  readonly gates = new Uint8Array(MAX_GATE_ENTRIES);
  readonly intervalsNs = new Uint32Array(MAX_GATE_ENTRIES);
  private readonly ports: readonly TsnPort[];

  constructor(ports: readonly TsnPort[]) {
    this.ports = ports;
  }

  run(words: Words): void {
    if (!words.hasMore) this.show();
    else if (words.take('add')) this.add(words);
    else if (words.take('clear')) this.clear(words);
    else if (words.take('load')) this.load(words);
    else if (words.take('off')) this.stop(words);
    else words.expected('add, clear, load or off');
  }

  private show(): void {
    for (let port = 0; port < this.ports.length; port++) {
      const { gates } = this.ports[port];
      print('port ');
      printHex(port, 1);
      print(': open 0x');
      printHex(gates.open, 2);
      if (gates.isPending) print(', a list is pending');
      if (gates.isRunning) console.log(`, running ${gates.entryCount} entries in ${gates.cycleTimeNs} ns`);
      else console.log(', no list runs');
    }
    console.log(`draft: ${this.entryCount} entries`);
  }

  private add(words: Words): void {
    let count = this.entryCount;
    do {
      if (count === MAX_GATE_ENTRIES) {
        console.log(`error: the switch holds ${MAX_GATE_ENTRIES} entries`);
        return;
      }
      this.gates[count] = words.number('a mask', 0, 0xff);
      this.intervalsNs[count++] = words.number('nanoseconds', 1, MAX_NUMBER);
    } while (words.hasMore);
    if (words.finish()) this.entryCount = count;
  }

  private clear(words: Words): void {
    if (words.finish()) this.entryCount = 0;
  }

  private load(words: Words): void {
    const { gates } = this.port(words);
    let cycleNs = 0n;
    for (let index = 0; index < this.entryCount; index++) cycleNs += BigInt(this.intervalsNs[index]);
    this.baseTimeNs = 0n;
    this.cycleExtensionNs = 0;
    while (words.hasMore) {
      if (words.take('base')) this.baseTimeNs = readTime(words);
      else if (words.take('cycle')) cycleNs = BigInt(words.number('nanoseconds', 1, MAX_NUMBER));
      else if (words.take('extension')) this.cycleExtensionNs = words.number('nanoseconds', 0, MAX_NUMBER);
      else words.expected('base, cycle or extension');
    }
    if (!words.finish()) return;
    if (this.entryCount === 0) {
      console.log('error: the draft is empty; use "gates add"');
    } else if (cycleNs > 0xffffffffn) {
      console.log('error: the cycle is 2^32 ns or longer');
    } else {
      this.cycleTimeNs = Number(cycleNs);
      succeeded(gates.setSchedule(this));
    }
  }

  private stop(words: Words): void {
    const { gates } = this.port(words);
    if (words.finish()) gates.hold(0xff);
  }

  private port(words: Words): TsnPort {
    return this.ports[words.number('a port', 0, this.ports.length - 1)];
  }
}

function readTime(words: Words): i64 {
  const seconds = words.number('seconds', 0, MAX_NUMBER);
  return BigInt(seconds) * 1_000_000_000n + BigInt(words.number('nanoseconds', 0, 999_999_999));
}
