import { type i32, RegisterBlock, Status, type u32 } from 'tsfw/hal';
import {
  ADDR_HIGH,
  ADDR_LOW,
  CORE,
  CORE_TYPES,
  type ConfSlaveDescription,
  END_OF_TABLE,
  IRQ_MASK,
  MAX_ENTRIES,
} from './registers.ts';

/** Reads the list of the board's cores (Reference Manual, section 3). The protocol itself needs no firmware. */
export class DiscoveryRom {
  /** The entry that the last `read` found. */
  readonly entry: Record<'type' | 'instance' | 'low' | 'high' | 'interrupts', u32> = {
    type: 0,
    instance: 0,
    low: 0,
    high: 0,
    interrupts: 0,
  };
  private readonly regs: RegisterBlock;

  constructor({ base }: ConfSlaveDescription) {
    this.regs = new RegisterBlock(base);
  }

  /** The kind of part that `entry` describes, or "unknown". */
  get entryKind(): string {
    for (const { type, kind } of CORE_TYPES) if (type === this.entry.type) return kind;
    return 'unknown';
  }

  /** Reads one entry into `entry`. Returns `NotFound` past the end of the table. */
  read(index: i32): Status {
    if (index < 0 || index >= MAX_ENTRIES) return Status.NotFound;
    const { entry, regs } = this;
    // Section 3.2.1.1: core type 0 ends the table.
    const core = regs.readAt(CORE, index);
    if (CORE.CORE_TYPE.get(core) === END_OF_TABLE) return Status.NotFound;
    entry.type = CORE.CORE_TYPE.get(core);
    entry.instance = CORE.INSTANCE_NR.get(core);
    // Sections 3.2.1.2 to 3.2.1.4: the address range and the interrupt mask.
    entry.low = regs.readAt(ADDR_LOW, index);
    entry.high = regs.readAt(ADDR_HIGH, index);
    entry.interrupts = regs.readAt(IRQ_MASK, index);
    return Status.Ok;
  }
}
