import { type i32, RegisterBlock, Status, type u32 } from 'tsfw/hal';
import * as R from './registers.ts';

/** Reads the list of the board's cores (Reference Manual, section 3). The protocol itself needs no firmware. */
export class DiscoveryRom {
  /** The entry that the last `read` found. */
  readonly entry = { type: 0 as u32, instance: 0 as u32, low: 0 as u32, high: 0 as u32, interrupts: 0 as u32 };
  private readonly regs: RegisterBlock;

  constructor({ base }: R.ConfSlaveDescription) {
    this.regs = new RegisterBlock(base);
  }

  /** The kind of part that `entry` describes, or "unknown". */
  get entryKind(): string {
    return R.CORE_TYPES.find(({ type }) => type === this.entry.type)?.kind ?? 'unknown';
  }

  /** Reads one entry into `entry`. Returns `NotFound` past the end of the table. */
  read(index: i32): Status {
    if (index < 0 || index >= R.MAX_ENTRIES) return Status.NotFound;
    const { entry, regs } = this;
    // Section 3.2.1.1: core type 0 ends the table.
    const core = regs.readAt(R.CORE, index);
    if (R.CORE.CORE_TYPE.get(core) === R.END_OF_TABLE) return Status.NotFound;
    entry.type = R.CORE.CORE_TYPE.get(core);
    entry.instance = R.CORE.INSTANCE_NR.get(core);
    // Sections 3.2.1.2 to 3.2.1.4: the address range and the interrupt mask.
    entry.low = regs.readAt(R.ADDR_LOW, index);
    entry.high = regs.readAt(R.ADDR_HIGH, index);
    entry.interrupts = regs.readAt(R.IRQ_MASK, index);
    return Status.Ok;
  }
}
