import {
  type Field,
  getU16BE,
  type I2cBus,
  type i32,
  type Register,
  Status,
  setU16BE,
  type u16,
  type u32,
} from 'tsfw/hal';
import * as R from './registers.ts';

/** An LM75 temperature sensor. Temperatures are thousandths of a degree Celsius, in steps of 500. */
export class Lm75 {
  /** What the last successful `measure` read. */
  millidegrees: i32 = 0;
  private readonly bus: I2cBus;
  private readonly address: u16;
  private readonly message = new Uint8Array(3);
  private readonly reply = new Uint8Array(2);

  constructor(bus: I2cBus, part: { readonly address: u16 }) {
    this.bus = bus;
    this.address = part.address;
  }

  /** Reads the latest conversion into `millidegrees`. In interrupt mode, this also releases the OS pin. */
  measure(): Status {
    const status = this.read(R.TEMP, 2);
    if (status !== Status.Ok) return status;
    const signed = (getU16BE(this.reply, 0) << 16) >> 16;
    this.millidegrees = (signed >> R.TEMP.HALF_DEGREES.shift) * R.MILLIDEGREES_PER_STEP;
    return Status.Ok;
  }

  /** The OS pin trips above `over` and recovers below `recover`, after 1, 2, 4 or 6 conversions in a row. */
  setAlarm(over: i32, recover: i32, conversions: i32 = 1): Status {
    const queue = R.FAULT_COUNTS.indexOf(conversions);
    if (queue < 0 || recover < R.MIN_MILLIDEGREES || recover > over || over > R.MAX_MILLIDEGREES) return Status.Invalid;
    let status = this.writeLimit(R.TOS, over);
    if (status === Status.Ok) status = this.writeLimit(R.THYST, recover);
    return status === Status.Ok ? this.configure(R.CONFIG.FAULT_QUEUE, queue) : status;
  }

  /** In interrupt mode the OS pin marks each crossing until a read; otherwise it acts as a thermostat. */
  setInterruptMode(on: boolean): Status {
    return this.configure(R.CONFIG.INTERRUPT_MODE, on ? 1 : 0);
  }

  setShutdown(on: boolean): Status {
    return this.configure(R.CONFIG.SHUTDOWN, on ? 1 : 0);
  }

  private read(register: Register, length: i32): Status {
    this.message[0] = register.offset;
    return this.bus.transfer(this.address, this.message, 1, this.reply, length);
  }

  private writeLimit(register: Register, millidegrees: i32): Status {
    const steps = Math.trunc(millidegrees / R.MILLIDEGREES_PER_STEP);
    this.message[0] = register.offset;
    setU16BE(this.message, 1, R.TOS.HALF_DEGREES.of(steps >>> 0));
    return this.bus.transfer(this.address, this.message, 3, this.reply, 0);
  }

  private configure(field: Field, value: u32): Status {
    const status = this.read(R.CONFIG, 1);
    if (status !== Status.Ok) return status;
    this.message[1] = (this.reply[0] & ~field.mask) | field.of(value);
    return this.bus.transfer(this.address, this.message, 2, this.reply, 0);
  }
}
