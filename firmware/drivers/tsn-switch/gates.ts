import {
  type GateSchedule,
  type GateState,
  type i32,
  RegisterBlock,
  Status,
  type SwitchGates,
  type u8,
  type u32,
} from 'tsfw/hal';
import { CPU_QUEUE, GATE_ENTRIES, GATES, QUEUES } from './registers.ts';

const { ENTRY, STATUS } = GATES;
/** A window this long holds, at 1 Gbit/s, an Announce that has crossed 16 bridges. */
const USEFUL_INTERVAL_NS = 2000;

/** A port's gates. The core follows steps of the clock by itself. */
export class Gates implements SwitchGates {
  readonly maxEntries: i32 = GATE_ENTRIES;
  private readonly regs: RegisterBlock;

  constructor(base: u32) {
    this.regs = new RegisterBlock(base);
  }

  get isPending(): boolean {
    return this.regs.isSet(STATUS.PENDING);
  }

  get isRunning(): boolean {
    return this.regs.isSet(STATUS.RUNNING);
  }

  get open(): u8 {
    return this.regs.get(STATUS.OPEN) & 0xff;
  }

  /** This and `entryCount` describe the list that runs, and are 0 if none does. */
  get cycleTimeNs(): u32 {
    return this.regs.read(GATES.RUNNING_CYCLE);
  }

  get entryCount(): u32 {
    return this.regs.read(GATES.RUNNING_LENGTH);
  }

  readState(into: GateState): Status {
    into.open = this.open;
    into.entryCount = this.entryCount;
    into.cycleTimeNs = this.cycleTimeNs;
    return Status.Ok;
  }

  setSchedule(schedule: GateSchedule): Status {
    const { regs } = this;
    const { baseTimeNs, entryCount, gates, intervalsNs } = schedule;
    if (entryCount > this.maxEntries) return Status.Full;
    if (entryCount < 1 || entryCount > Math.min(gates.length, intervalsNs.length)) return Status.Invalid;
    if (schedule.cycleTimeNs === 0 || baseTimeNs < 0n) return Status.Invalid;

    const host = hostQueue(schedule);
    // No entry may be written while a list is pending, so any such list is withdrawn first.
    regs.write(GATES.CONTROL, 0);
    for (let index = 0; index < entryCount; index++) {
      const cpuGate = ((gates[index] >> host) & 1) << CPU_QUEUE;
      regs.write(GATES.INTERVAL, intervalsNs[index]);
      regs.write(ENTRY, ENTRY.INDEX.of(index) | ENTRY.OPEN.of(gates[index] | cpuGate));
    }
    regs.write(GATES.BASE_HIGH, Number(baseTimeNs >> 32n));
    regs.write(GATES.BASE_LOW, Number(baseTimeNs & 0xffffffffn));
    regs.write(GATES.CYCLE, schedule.cycleTimeNs);
    regs.write(GATES.EXTENSION, schedule.cycleExtensionNs);
    regs.write(GATES.CONTROL, entryCount);
    return Status.Ok;
  }

  hold(gates: u8): void {
    this.regs.write(GATES.HOLD, gates === 0 ? 0 : gates | (1 << CPU_QUEUE));
  }
}

/**
 * The queue whose windows the CPU's frames share. A window for one queue alone is likely to be cut to size, so this is
 * the queue that is longest open along with others. Failing that it is the lowest with room, where best effort goes.
 */
function hostQueue({ entryCount, gates, intervalsNs, cycleTimeNs }: GateSchedule): i32 {
  let best = 0;
  let bestSharedNs: u32 = 0;
  let isFound = false;
  for (let queue = 0; queue < QUEUES; queue++) {
    const own = 1 << queue;
    let sharedNs: u32 = 0;
    let hasRoom = false;
    let leftNs = cycleTimeNs;
    for (let index = 0; index < entryCount; index++) {
      const ns = index === entryCount - 1 ? leftNs : Math.min(intervalsNs[index], leftNs);
      leftNs -= ns;
      if ((gates[index] & own) === 0 || ns < USEFUL_INTERVAL_NS) continue;
      hasRoom = true;
      if (gates[index] !== own) sharedNs += ns;
    }
    if (!hasRoom || (isFound && sharedNs <= bestSharedNs)) continue;
    best = queue;
    bestSharedNs = sharedNs;
    isFound = true;
  }
  return best;
}
