import {
  copyBytes,
  deadlineAfter,
  type Field,
  hasPassed,
  type i32,
  type Register,
  type SpiBus,
  Status,
  setU16BE,
  type u8,
  type u32,
} from 'tsfw/hal';
import * as R from './registers.ts';

const { COMMAND, ADDRESS } = R.LAYOUT.SPI_HEADER;
const HEADER_BYTES = 2;
const { DATA_BYTES } = R;
/** The data sheet gives no times for its busy flags. The slowest, a flush, is one pass over 1024 entries. */
export const BUSY_TIMEOUT_US = 10_000;

/** In the spaces behind `INDIRECT_BYTE`, the "port" of the global registers. */
export const GLOBAL = -1;

export function isPort(port: i32): boolean {
  return port >= 0 && port < R.PORTS;
}

export function isPhyPort(port: i32): boolean {
  return port >= 0 && port < R.PHY_PORTS;
}

export function isPortSet(ports: u32): boolean {
  return ports >= 0 && ports <= R.ALL_PORTS;
}

/**
 * The chip's registers and tables over SPI. After a failure, reads give 0 and writes do nothing until `finish`
 * reports it, so an operation is a plain run of accesses that ends in `finish`. Not for interrupt handlers.
 */
export class Ksz8795Access {
  /** The indirect data registers, bits 71:64 first. */
  readonly data = new Uint8Array(DATA_BYTES);
  private readonly message = new Uint8Array(HEADER_BYTES + DATA_BYTES);
  private status = Status.Ok;

  constructor(private readonly spi: SpiBus) {}

  get isOk(): boolean {
    return this.status === Status.Ok;
  }

  fail(status: Status): void {
    if (this.isOk) this.status = status;
  }

  /** The first failure since the last call, or `Ok`. */
  finish(): Status {
    const { status } = this;
    this.status = Status.Ok;
    return status;
  }

  /** `status`, unless an earlier failure explains it. */
  finishWith(status: Status): Status {
    this.fail(status);
    return this.finish();
  }

  /** `index` is the port, or the place in a run of registers. */
  read(register: Register, index: i32 = 0): u8 {
    this.transfer(R.SpiCommand.Read, register, index, 1);
    return this.message[HEADER_BYTES];
  }

  write(register: Register<'read-write'>, value: u32, index: i32 = 0): void {
    this.message[HEADER_BYTES] = value;
    this.transfer(R.SpiCommand.Write, register, index, 1);
  }

  get(field: Field, index: i32 = 0): u32 {
    return field.get(this.read(field.register, index));
  }

  update(field: Field<'read-write'>, value: u32, index: i32 = 0): void {
    this.write(field.register, ((this.read(field.register, index) & ~field.mask) | field.of(value)) >>> 0, index);
  }

  turn(field: Field<'read-write'>, on: boolean, index: i32 = 0): void {
    this.update(field, on ? 1 : 0, index);
  }

  /** Sets a port's bit for the ports in the set, and clears it for the others. */
  turnPorts(field: Field<'read-write'>, ports: u32): void {
    for (let port = 0; port < R.PORTS; port++) this.update(field, (ports >>> port) & 1, port);
  }

  /** Sets a bit that clears itself, and waits until it has. */
  run(field: Field<'read-write'>, index: i32, timeoutUs: i32): void {
    this.turn(field, true, index);
    this.waitUntil(() => this.get(field, index) === 0, timeoutUs);
  }

  /** The condition is tried once more after the deadline, so a long interrupt is no timeout. */
  waitUntil(isDone: () => boolean, timeoutUs: i32 = BUSY_TIMEOUT_US): void {
    const deadline = deadlineAfter(timeoutUs);
    for (let late = false; this.isOk && !isDone(); late = hasPassed(deadline)) if (late) this.fail(Status.Timeout);
  }

  /** Fills `data`. */
  readTable(table: R.Table, index: i32): void {
    this.select(R.INDIRECT_0.READ.mask | R.INDIRECT_0.TABLE.of(table), index);
    // The flag lies amid the data, so it is read alone first: bytes before it in a burst could be stale.
    this.waitUntil(() => this.isReady(table));
    this.transfer(R.SpiCommand.Read, R.INDIRECT_DATA, 0, DATA_BYTES);
    copyBytes(this.data, 0, this.message, HEADER_BYTES, DATA_BYTES);
  }

  /** A table takes its data first: the address starts the write. */
  writeTable(table: R.Table, index: i32): void {
    copyBytes(this.message, HEADER_BYTES, this.data, 0, DATA_BYTES);
    this.transfer(R.SpiCommand.Write, R.INDIRECT_DATA, 0, DATA_BYTES);
    this.select(R.INDIRECT_0.TABLE.of(table), index);
  }

  clearTable(table: R.Table, entries: i32): void {
    this.data.fill(0);
    for (let index = 0; index < entries; index++) this.writeTable(table, index);
  }

  readByte(space: R.Space, port: i32, offset: u32): u8 {
    this.select(R.INDIRECT_0.READ.mask | R.INDIRECT_0.SPACE.of(space), ((port + 1) << 8) | offset);
    return this.read(R.INDIRECT_BYTE);
  }

  /** The EEE, ACL, PME and LinkMD spaces take their address first. */
  writeByte(space: R.Space, port: i32, offset: u32, value: u32): void {
    this.select(R.INDIRECT_0.SPACE.of(space), ((port + 1) << 8) | offset);
    this.write(R.INDIRECT_BYTE, value);
  }

  private isReady(table: R.Table): boolean {
    const { DYNAMIC, MIB } = R.LAYOUT;
    if (table === R.Table.Mib) return MIB.VALID.isSet(this.read(R.INDIRECT_DATA, R.DataOffset.Counter));
    return table !== R.Table.Dynamic || !DYNAMIC.NOT_READY.isSet(this.read(R.INDIRECT_DATA, R.DataOffset.Address - 1));
  }

  /** Writes both control registers in one burst. */
  private select(control: i32, address: i32): void {
    setU16BE(this.message, HEADER_BYTES, ((control << 8) | address) & 0xffff);
    this.transfer(R.SpiCommand.Write, R.INDIRECT_0, 0, 2);
  }

  private transfer(command: R.SpiCommand, register: Register, index: i32, length: i32): void {
    const address = (register.offset + index * register.stride) & 0xff;
    setU16BE(this.message, 0, COMMAND.of(command) | ADDRESS.of(address));
    if (this.isOk) this.status = this.spi.transfer(this.message, HEADER_BYTES + length);
    if (!this.isOk) this.message.fill(0);
  }
}
