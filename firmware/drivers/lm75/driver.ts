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

const POINTER_BYTES = 1;
const CONFIG_BYTES = 1;
const TEMPERATURE_BYTES = 2;
/** Shifting left and then right by this extends the sign of a 16-bit value. */
const SIGN_SHIFT = 16;

/** An LM75 temperature sensor. Temperatures are thousandths of a degree Celsius, in steps of 500. */
export class Lm75 {
  /** What the last successful `measure` read. */
  millidegrees: i32 = 0;
  private readonly bus: I2cBus;
  private readonly address: u16;
  private readonly message = new Uint8Array(POINTER_BYTES + TEMPERATURE_BYTES);
  private readonly reply = new Uint8Array(TEMPERATURE_BYTES);

  constructor(bus: I2cBus, part: { readonly address: u16 }) {
    this.bus = bus;
    this.address = part.address;
  }

  /** Reads the latest conversion into `millidegrees`. In interrupt mode, this also releases the OS pin. */
  measure(): Status {
    const status = this.read(R.TEMP, TEMPERATURE_BYTES);
    if (status !== Status.Ok) return status;
    const signed = (getU16BE(this.reply, 0) << SIGN_SHIFT) >> SIGN_SHIFT;
    this.millidegrees = (signed >> R.TEMP.HALF_DEGREES.shift) * R.MILLIDEGREES_PER_STEP;
    return Status.Ok;
  }

  /** The OS pin trips above `over` and recovers below `recover`, after 1, 2, 4 or 6 conversions in a row. */
  setAlarm(over: i32, recover: i32, conversions: i32 = 1): Status {
    const queue = R.FAULT_COUNTS.indexOf(conversions);
    if (queue < 0 || recover < R.MIN_MILLIDEGREES || recover > over || over > R.MAX_MILLIDEGREES) return Status.Invalid;
    const status = this.writeLimit(R.TOS, over) || this.writeLimit(R.THYST, recover);
    return status || this.configure(R.CONFIG.FAULT_QUEUE, queue);
  }

  /** In interrupt mode the OS pin marks each crossing until a read; otherwise it acts as a thermostat. */
  setInterruptMode(on: boolean): Status {
    return this.configure(R.CONFIG.INTERRUPT_MODE, on ? 1 : 0);
  }

  setShutdown(on: boolean): Status {
    return this.configure(R.CONFIG.SHUTDOWN, on ? 1 : 0);
  }

  /** Writes the pointer register, and then reads the register that it selects into `reply`. */
  private read(register: Register, length: i32): Status {
    this.message[0] = register.offset;
    return this.bus.transfer(this.address, this.message, POINTER_BYTES, this.reply, length);
  }

  private writeLimit(register: Register, millidegrees: i32): Status {
    const steps = Math.trunc(millidegrees / R.MILLIDEGREES_PER_STEP);
    this.message[0] = register.offset;
    setU16BE(this.message, POINTER_BYTES, R.TOS.HALF_DEGREES.of(steps >>> 0));
    return this.bus.transfer(this.address, this.message, POINTER_BYTES + TEMPERATURE_BYTES, this.reply, 0);
  }

  /** Changes one field of CONFIG. The read leaves CONFIG's pointer in `message` for the write. */
  private configure(field: Field, value: u32): Status {
    const status = this.read(R.CONFIG, CONFIG_BYTES);
    if (status !== Status.Ok) return status;
    this.message[POINTER_BYTES] = (this.reply[0] & ~field.mask) | field.of(value);
    return this.bus.transfer(this.address, this.message, POINTER_BYTES + CONFIG_BYTES, this.reply, 0);
  }
}
