import { getU16BE, getU32BE, type i32, RegisterBlock, Status, setU16BE, setU32BE, type u16, type u32 } from 'tsfw/hal';
import { ANY_ROW, FDB, Operation, type Table } from './registers.ts';

const { KEY_HIGH, COMMAND } = FDB;
/** The longest operation takes one cycle per row. */
const TIMEOUT_US = 2000;

/** As an entry's VLAN: it serves them all. */
export const ANY_VLAN = 0;

/** A row of any of the four tables, as the registers hold it. */
export class Row {
  keyHigh: u32 = 0;
  keyLow: u32 = 0;
  maskHigh: u32 = 0;
  maskLow: u32 = 0;
  result: u32 = 0;

  get isValid(): boolean {
    return ANY_ROW.VALID.isSet(this.result);
  }

  get vlan(): u16 {
    return KEY_HIGH.VLAN.get(this.keyHigh);
  }

  /** How many bits a frame must match. */
  get precision(): i32 {
    return bitsIn(this.maskHigh) + bitsIn(this.maskLow);
  }

  setKey(address: Uint8Array, mask: Uint8Array, vlan: u16): void {
    this.maskHigh = ((vlan === ANY_VLAN ? 0 : KEY_HIGH.VLAN.mask) | getU16BE(mask, 0)) >>> 0;
    this.maskLow = getU32BE(mask, 2);
    this.keyHigh = ((KEY_HIGH.VLAN.of(vlan) | getU16BE(address, 0)) & this.maskHigh) >>> 0;
    this.keyLow = (getU32BE(address, 2) & this.maskLow) >>> 0;
  }

  copyAddress(into: Uint8Array): void {
    setU16BE(into, 0, KEY_HIGH.ADDRESS.get(this.keyHigh));
    setU32BE(into, 2, this.keyLow);
  }

  hasKeyOf(other: Row): boolean {
    const sameMask = this.maskHigh === other.maskHigh && this.maskLow === other.maskLow;
    return sameMask && this.keyHigh === other.keyHigh && this.keyLow === other.keyLow;
  }
}

function bitsIn(word: u32): i32 {
  let count = 0;
  // Each turn clears the lowest bit that is set.
  for (let rest = word; rest !== 0; rest = (rest & (rest - 1)) >>> 0) count++;
  return count;
}

/** One table, through the FDB configuration block. Not for interrupt handlers. */
export class TableWindow {
  private readonly regs: RegisterBlock;
  private readonly table: Table;

  constructor(base: u32, table: Table) {
    this.regs = new RegisterBlock(base);
    this.table = table;
  }

  get rows(): i32 {
    return this.regs.readAt(FDB.ROWS, this.table) & COMMAND.INDEX.mask;
  }

  /** `NotFound` if the row is empty. */
  read(index: i32, into: Row): Status {
    return this.fetch(Operation.Read, index, into);
  }

  /** Replaces `row` with the first row that a frame with its key would match. */
  match(row: Row): Status {
    this.regs.write(FDB.KEY_HIGH, row.keyHigh);
    this.regs.write(FDB.KEY_LOW, row.keyLow);
    return this.fetch(Operation.Match, 0, row);
  }

  write(index: i32, row: Row): Status {
    this.regs.write(FDB.KEY_HIGH, row.keyHigh);
    this.regs.write(FDB.KEY_LOW, row.keyLow);
    this.regs.write(FDB.MASK_HIGH, row.maskHigh);
    this.regs.write(FDB.MASK_LOW, row.maskLow);
    this.regs.write(FDB.RESULT, ANY_ROW.VALID.mask | row.result);
    return this.run(Operation.Write, index);
  }

  erase(index: i32): Status {
    this.regs.write(FDB.RESULT, 0);
    return this.run(Operation.Write, index);
  }

  run(operation: Operation, index: i32): Status {
    this.regs.write(COMMAND, COMMAND.OPERATION.of(operation) | COMMAND.TABLE.of(this.table) | COMMAND.INDEX.of(index));
    return this.regs.waitClear(FDB.STATUS.BUSY, TIMEOUT_US);
  }

  private fetch(operation: Operation, index: i32, into: Row): Status {
    const status = this.run(operation, index);
    if (status !== Status.Ok) return status;
    into.result = this.regs.read(FDB.RESULT);
    if (!into.isValid) return Status.NotFound;
    into.keyHigh = this.regs.read(FDB.KEY_HIGH);
    into.keyLow = this.regs.read(FDB.KEY_LOW);
    into.maskHigh = this.regs.read(FDB.MASK_HIGH);
    into.maskLow = this.regs.read(FDB.MASK_LOW);
    return Status.Ok;
  }
}

/**
 * The CAM takes the first match, so rows are kept without holes, the most precise first. A row that moves is written
 * to its new place before its old one is reused, so frames keep finding it.
 */
export class SortedTable extends TableWindow {
  used: i32 = 0;
  private readonly reservedRows: i32;
  private readonly moving = new Row();

  /** The last `reservedRows` are left to the caller. */
  constructor(base: u32, table: Table, reservedRows: i32 = 0) {
    super(base, table);
    this.reservedRows = reservedRows;
  }

  clear(): Status {
    this.used = 0;
    return this.run(Operation.Clear, 0);
  }

  /** Adds a row, or replaces the one with its key and mask, but for the `kept` bits of its result. */
  put(row: Row, kept: u32 = 0): Status {
    const found = this.indexOf(row);
    if (found >= 0) row.result = (row.result | (this.moving.result & kept)) >>> 0;
    if (found !== Status.NotFound) return found < 0 ? found : this.write(found, row);
    if (this.used + this.reservedRows >= this.rows) return Status.Full;
    const { precision } = row;
    let hole = this.used;
    for (; hole > 0; hole--) {
      let status = this.read(hole - 1, this.moving);
      if (status === Status.Ok && this.moving.precision >= precision) break;
      if (status === Status.Ok) status = this.write(hole, this.moving);
      if (status !== Status.Ok) return status;
    }
    this.used++;
    return this.write(hole, row);
  }

  /** `put` without its search, for a row that is new and no more precise than any so far. */
  append(row: Row): Status {
    return this.used + this.reservedRows < this.rows ? this.write(this.used++, row) : Status.Full;
  }

  remove(row: Row): Status {
    const found = this.indexOf(row);
    if (found < 0) return found;
    for (let hole = found; hole + 1 < this.used; hole++) {
      const status = this.read(hole + 1, this.moving) || this.write(hole, this.moving);
      if (status !== Status.Ok) return status;
    }
    this.used--;
    return this.erase(this.used);
  }

  /** The index of the row with this key and mask, or a negative `Status`. */
  private indexOf(row: Row): i32 {
    // Such a row would match its own key, so the CAM can rule it out without a search.
    this.moving.keyHigh = row.keyHigh;
    this.moving.keyLow = row.keyLow;
    const matched = this.match(this.moving);
    if (matched !== Status.Ok) return matched;
    for (let index = 0; index < this.used; index++) {
      const status = this.read(index, this.moving);
      if (status !== Status.Ok) return status;
      if (this.moving.hasKeyOf(row)) return index;
    }
    return Status.NotFound;
  }
}
