import {
  type GateEngine,
  GateFault,
  type GateRefusal,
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
  private readonly engine: GateEngine | null;
  private readonly refusal: GateRefusal | null;
  private readonly ports: readonly (SwitchGates | null)[];

  constructor(private readonly chip: Switch) {
    this.engine = chip.limits.gateEngine ?? null;
    this.refusal = chip.gateRefusal ?? null;
    this.ports = chip.ports.map(({ gates }) => gates);
    // Where the ports share a table, the draft holds one port's share of it.
    const share = Math.ceil(chip.limits.gateEntries / this.ports.filter(Boolean).length);
    this.gates = new Uint8Array(Math.min(share, Math.max(...this.ports.map((gates) => gates?.maxEntries ?? 0))));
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
        console.log(`error: the ${this.engine === null ? 'switch' : 'draft'} holds ${count} entries`);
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
      const status = gates === null ? Status.Unsupported : gates.setSchedule(this);
      this.report(status === Status.Ok ? this.chip.apply() : status);
    }
  }

  /** A build fits its lists to the chip. Those of the shell are taken as they are, or refused with the cause. */
  private report(status: Status): void {
    const { refusal, engine } = this;
    if (refusal === null || engine === null || (refusal.fault === GateFault.None && status !== Status.Ok)) {
      succeeded(status);
    } else if (refusal.fault === GateFault.OffTick) {
      console.log(`error: ${refusal.timeNs} ns is not a multiple of the switch's tick, ${engine.tickNs} ns`);
    } else if (refusal.fault === GateFault.Collision) {
      console.log(
        `error: ports ${refusal.otherPort} and ${refusal.port} would change their gates differently in one tick, ` +
          `${refusal.timeNs} ns after the latest base time; move one by ${engine.tickNs} ns`,
      );
    } else if (refusal.fault === GateFault.TooManyEntries) {
      console.log(
        `error: over their common cycle, the ports' lists need more than ${this.chip.limits.gateEntries} entries`,
      );
    } else if (refusal.fault === GateFault.CycleTooLong) {
      console.log(`error: the ports' common cycle would be longer than ${engine.maxCycleNs} ns`);
    } else if (!engine.hasGuardBand) {
      console.log('loaded; this switch has no guard band, so a frame may run past the closing of its gate');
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
