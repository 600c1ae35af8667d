import {
  type GateSchedule,
  GateState,
  type i32,
  type i64,
  Status,
  type Switch,
  type SwitchGates,
  type u32,
} from 'tsfw/hal';
import { succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';

const ALL_OPEN = 0xff;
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
  readonly gates: Uint8Array;
  readonly intervalsNs: Uint32Array;
  private readonly chip: Switch;
  private readonly ports: readonly (SwitchGates | null)[];

  constructor(chip: Switch) {
    this.chip = chip;
    this.ports = chip.ports.map(({ gates }) => gates);
    this.gates = new Uint8Array(Math.max(...this.ports.map((gates) => gates?.maxEntries ?? 0)));
    this.intervalsNs = new Uint32Array(this.gates.length);
  }

  run(words: Words): void {
    if (!words.hasMore) this.show();
    else if (words.take('add')) this.add(words);
    else if (words.take('load')) this.load(words);
    else if (words.take('off')) this.stop(words);
    else if (!words.take('clear')) words.expected('add, clear, load or off');
    else if (words.finish()) this.entryCount = 0;
  }

  private show(): void {
    const state = new GateState();
    for (let port = 0; port < this.ports.length; port++) {
      const gates = this.ports[port];
      if (gates === null || !succeeded(gates.readState(state))) continue;
      const { open, entryCount, cycleTimeNs } = state;
      const pending = gates.isPending ? ', a list is pending' : '';
      console.log(
        `port ${port}: open 0x${open.toString(16).padStart(2, '0')}${pending}, ` +
          (entryCount > 0 ? `running ${entryCount} entries in ${cycleTimeNs} ns` : 'no list runs'),
      );
    }
    console.log(`draft: ${this.entryCount} entries`);
  }

  private add(words: Words): void {
    let count = this.entryCount;
    do {
      if (count === this.gates.length) {
        console.log(`error: the switch holds ${count} entries`);
        return;
      }
      this.gates[count] = words.number('a mask', 0, ALL_OPEN);
      this.intervalsNs[count++] = words.number('nanoseconds', 1, MAX_NUMBER);
    } while (words.hasMore);
    if (words.finish()) this.entryCount = count;
  }

  private load(words: Words): void {
    const gates = this.port(words);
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
      if (succeeded(gates === null ? Status.Unsupported : gates.setSchedule(this))) succeeded(this.chip.apply());
    }
  }

  private stop(words: Words): void {
    const gates = this.port(words);
    if (!words.finish()) return;
    gates?.hold(ALL_OPEN);
    succeeded(gates === null ? Status.Unsupported : this.chip.apply());
  }

  private port(words: Words): SwitchGates | null {
    return this.ports[words.number('a port', 0, this.ports.length - 1)];
  }
}

function readTime(words: Words): i64 {
  const seconds = words.number('seconds', 0, MAX_NUMBER);
  return BigInt(seconds) * 1_000_000_000n + BigInt(words.number('nanoseconds', 0, 999_999_999));
}
