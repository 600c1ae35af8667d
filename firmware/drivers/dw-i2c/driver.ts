// DesignWare I2C as a master. Titles in quotes are sections of chapter 20, "I2C Controller", of the Cyclone V Device
// Handbook, volume 3.

import {
  attachInterrupt,
  type Deadline,
  deadlineAfter,
  disableInterrupts,
  hasPassed,
  I2C_GENERAL_CALL,
  I2C_TEN_BIT,
  type I2cBus,
  type i32,
  increment,
  RegisterBlock,
  restoreInterrupts,
  Status,
  sleepMicros,
  type u16,
  type u32,
} from 'tsfw/hal';
import type { DwI2cPart } from './part.ts';
import * as R from './registers.ts';
import { DEFAULT_BUS_HZ, type SclTiming, sclTiming } from './timing.ts';

/** A device may stretch the clock, or another master keep the bus, for this long. It is the SMBus limit. */
export const STALL_US = 35_000;
/** SDA low for this long under a high SCL is stuck. */
const STUCK_US = 1000;
/** A bus clear is nine pulses and a STOP, which fit well within this many byte times. */
const CLEAR_BYTES = 4;
const MAX_7_BIT_ADDRESS = 0x7f;
const US_PER_SECOND = 1e6;

const ABORT = R.TX_ABRT_SOURCE;
const NO_ANSWER =
  ABORT.ADDR7_NOACK.mask | ABORT.ADDR10_1_NOACK.mask | ABORT.ADDR10_2_NOACK.mask | ABORT.GCALL_NOACK.mask;
const ENDINGS = R.INTR_MASK.TX_ABRT.mask | R.INTR_MASK.STOP_DET.mask;
const IDLE_BITS = R.STATUS.TFE.mask | R.STATUS.MST_ACTIVITY.mask;
const NOTHING: Uint8Array = new Uint8Array(0);

export class DwI2c implements I2cBus {
  /** The counters wrap at 2^32. */
  readonly counters = { aborts: 0 as u32, timeouts: 0 as u32, underruns: 0 as u32, recoveries: 0 as u32 };
  /** TX_ABRT_SOURCE of the last transfer; 0 if it was not aborted. */
  abortSource: u32 = 0;
  /** Precedes each transfer with a START byte, for devices that poll the bus in software. */
  sendsStartByte = false;

  protected readonly regs: RegisterBlock;
  protected readonly timing: SclTiming;
  /** The transfer has one command per byte, whether read or written. */
  protected commands: i32 = 0;
  protected queued: i32 = 0;
  protected received: i32 = 0;
  protected writeLength: i32 = 0;
  /** The depth of the FIFOs. It is 0 until `start`. */
  protected depth: i32 = 0;
  private readonly irq: i32;
  private readonly stopsWhenEmpty: boolean;
  private readonly stuckClocks: u32;
  private outgoing = NOTHING;
  private incoming = NOTHING;
  private readLength: i32 = 0;
  private result = Status.Ok;
  private stalledAt: Deadline = 0;

  constructor(part: DwI2cPart) {
    this.regs = new RegisterBlock(part.base);
    this.timing = sclTiming(part.clockHz, part.busHz ?? DEFAULT_BUS_HZ);
    this.irq = part.irq ?? -1;
    this.stopsWhenEmpty = part.stopsWhenEmpty ?? false;
    this.stuckClocks = Math.ceil((part.clockHz * STUCK_US) / US_PER_SECOND);
  }

  /** Sets the core up. The first transfer calls this if the app has not. */
  start(): Status {
    if (this.regs.read(R.COMP_TYPE) !== R.COMP_TYPE.reset) return Status.NoDevice;
    // "Master Mode Operation", step 1: CON and the SCL counts ignore writes while the core is enabled.
    if (this.disable() !== Status.Ok) return Status.Timeout;
    // "Minimum High and Low Counts": `sclTiming` worked these out at build time.
    const fast = this.timing.speed === R.Speed.Fast;
    this.regs.write(fast ? R.FS_SCL_HCNT : R.SS_SCL_HCNT, this.timing.highCount);
    this.regs.write(fast ? R.FS_SCL_LCNT : R.SS_SCL_LCNT, this.timing.lowCount);
    this.regs.write(R.SDA_HOLD, this.timing.holdCount);
    // Step 2: the role and the speed. `select` does steps 3 and 4 for each transfer.
    this.writeControl(false);
    if (this.regs.isSet(R.CON.BUS_CLEAR)) this.regs.write(R.SDA_STUCK_AT_LOW_TIMEOUT, this.stuckClocks);
    const { RX_DEPTH_LESS_1, TX_DEPTH_LESS_1 } = R.COMP_PARAM_1;
    this.depth = Math.min(this.regs.get(RX_DEPTH_LESS_1), this.regs.get(TX_DEPTH_LESS_1)) + 1;
    // Interrupt when the transmit FIFO is half empty, or the receive FIFO is a quarter full.
    this.regs.write(R.TX_TL, this.depth >> 1);
    this.regs.write(R.RX_TL, this.depth >> 2);
    this.regs.write(R.INTR_MASK, 0);
    if (this.irq >= 0) attachInterrupt(this.irq, this.service);
    return Status.Ok;
  }

  /** "Disabling the I2C Controller", steps 5 to 7. */
  private disable(): Status {
    this.regs.write(R.ENABLE, 0);
    return this.regs.waitClear(R.ENABLE_STATUS.IC_EN, STALL_US);
  }

  private writeControl(tenBit: boolean): void {
    const master = R.CON.MASTER_MODE.mask | R.CON.SLAVE_DISABLE.mask | R.CON.RESTART_EN.mask | R.CON.BUS_CLEAR.mask;
    this.regs.write(R.CON, master | R.CON.SPEED.of(this.timing.speed) | (tenBit ? R.CON.TEN_BIT_MASTER.mask : 0));
  }

  /** "Master Mode Operation", steps 3 and 4. Some builds take the address width from CON and others from TAR. */
  private select(address: u16): void {
    const tenBit = (address & I2C_TEN_BIT) !== 0;
    let target = R.TAR.ADDRESS.of(address) | (tenBit ? R.TAR.TEN_BIT.mask : 0);
    if (address === I2C_GENERAL_CALL) target |= R.TAR.SPECIAL.mask;
    else if (this.sendsStartByte) target |= R.TAR.SPECIAL.mask | R.TAR.START_BYTE.mask;
    this.writeControl(tenBit);
    this.regs.write(R.TAR, target);
    this.regs.write(R.ENABLE, R.ENABLE.ENABLE.mask);
    this.regs.read(R.CLR_INTR);
  }

  transfer(address: u16, write: Uint8Array, writeLength: i32, read: Uint8Array, readLength: i32): Status {
    const status = this.attempt(address, write, writeLength, read, readLength);
    if (status !== Status.HardwareFault || !ABORT.SDA_STUCK_AT_LOW.isSet(this.abortSource)) return status;
    return this.recover() === Status.Ok ? this.attempt(address, write, writeLength, read, readLength) : status;
  }

  /** Starts a transfer and returns. The arrays are the driver's until `poll` stops saying `Busy`. */
  begin(address: u16, write: Uint8Array, writeLength: i32, read: Uint8Array, readLength: i32): Status {
    if (this.result === Status.Busy) return Status.Busy;
    if (address > MAX_7_BIT_ADDRESS && (address & ~R.TAR.ADDRESS.mask) !== I2C_TEN_BIT) return Status.Invalid;
    if (writeLength < 0 || writeLength > write.length || readLength < 0 || readLength > read.length) {
      return Status.Invalid;
    }
    const status = this.depth === 0 ? this.start() : this.disable();
    if (status !== Status.Ok) return status;
    this.outgoing = write;
    this.writeLength = writeLength;
    this.incoming = read;
    this.readLength = readLength;
    // Every command moves a byte, so a bare address is sent as a read whose byte is dropped.
    this.commands = Math.max(1, writeLength + readLength);
    this.queued = 0;
    this.received = 0;
    this.abortSource = 0;
    this.select(address);
    this.noteProgress();
    this.result = Status.Busy;
    this.poll();
    return Status.Ok;
  }

  /** Returns `Busy`, or how the last transfer ended. Without an interrupt line, this call moves the bytes. */
  poll(): Status {
    const saved = disableInterrupts();
    const deadline = this.stalledAt;
    const late = hasPassed(deadline);
    this.service();
    if (this.result === Status.Busy && late && this.stalledAt === deadline) {
      this.counters.timeouts = increment(this.counters.timeouts);
      this.regs.set(R.ENABLE.ABORT);
      this.finish(Status.Timeout);
    }
    restoreInterrupts(saved);
    return this.result;
  }

  /** Clocks out a device that holds SDA low. `transfer` does this by itself. Needs a build with bus clear. */
  recover(): Status {
    if (!this.regs.isSet(R.CON.BUS_CLEAR)) return Status.Unsupported;
    this.counters.recoveries = increment(this.counters.recoveries);
    this.regs.write(R.ENABLE, R.ENABLE.ENABLE.mask | R.ENABLE.SDA_STUCK_RECOVERY.mask);
    const status = this.regs.waitClear(R.ENABLE.SDA_STUCK_RECOVERY, CLEAR_BYTES * this.timing.byteUs);
    if (status !== Status.Ok) return status;
    return this.regs.isSet(R.STATUS.SDA_STUCK_NOT_RECOVERED) ? Status.HardwareFault : Status.Ok;
  }

  /** Drains and refills the FIFOs. Returns the interrupts that should call it again. */
  protected moveBytes(): u32 {
    this.drain();
    const level = this.regs.get(R.TXFLR.LEVEL);
    if (this.stopsWhenEmpty && level === 0 && this.queued > 0 && this.queued < this.commands) {
      // The core is sending STOP. More commands would start a second transfer, in the middle of the data.
      this.counters.underruns = increment(this.counters.underruns);
      this.finish(Status.HardwareFault);
      return 0;
    }
    // A read may be queued only if its byte will find room.
    const limit = Math.min(this.commands, this.writeLength + this.received + this.depth);
    const end = Math.min(limit, this.queued + this.depth - level);
    if (this.queued < end) this.noteProgress();
    for (; this.queued < end; this.queued++) this.regs.write(R.DATA_CMD, this.command(this.queued));
    return R.INTR_MASK.RX_FULL.mask | (this.queued < limit ? R.INTR_MASK.TX_EMPTY.mask : 0);
  }

  /**
   * "Master Transmit and Master Receive": a change of direction causes a repeated START. The last command always asks
   * for STOP, because some builds would otherwise hold the bus.
   */
  protected command(index: i32): u32 {
    const stop = index === this.commands - 1 ? R.DATA_CMD.STOP.mask : 0;
    return (index < this.writeLength ? this.outgoing[index] : R.DATA_CMD.READ.mask) | stop;
  }

  protected get isQueued(): boolean {
    return this.queued === this.commands;
  }

  protected drain(): void {
    for (let ready = this.regs.get(R.RXFLR.LEVEL); ready > 0; ready--) this.store(this.regs.read(R.DATA_CMD));
  }

  protected store(word: u32): void {
    if (this.received < this.readLength) this.incoming[this.received] = R.DATA_CMD.DAT.get(word);
    this.received++;
    this.noteProgress();
  }

  protected noteProgress(): void {
    this.stalledAt = deadlineAfter(STALL_US + this.depth * this.timing.byteUs);
  }

  protected finish(result: Status): void {
    this.regs.write(R.INTR_MASK, 0);
    this.result = result;
  }

  private attempt(address: u16, write: Uint8Array, writeLength: i32, read: Uint8Array, readLength: i32): Status {
    const status = this.begin(address, write, writeLength, read, readLength);
    if (status !== Status.Ok) return status;
    while (this.poll() === Status.Busy) {
      if (this.irq >= 0) sleepMicros(Math.min(this.commands, this.depth) * this.timing.byteUs);
    }
    return this.result;
  }

  private readonly service = (): void => {
    if (this.result !== Status.Busy) return;
    // STOP_DET is only a wake-up. It may be another master's, and may come before the last byte is readable.
    this.regs.read(R.CLR_STOP_DET);
    const wasIdle = this.isQueued && (this.regs.read(R.STATUS) & IDLE_BITS) === R.STATUS.TFE.mask;
    // This is read after STATUS, because an abort also leaves the core idle and empty.
    if (this.regs.isSet(R.RAW_INTR_STAT.TX_ABRT)) {
      this.finish(this.takeAbort());
      return;
    }
    const wanted = this.moveBytes();
    if (wasIdle && this.writeLength + this.received >= this.commands) this.finish(Status.Ok);
    if (this.irq >= 0 && this.result === Status.Busy) this.regs.write(R.INTR_MASK, ENDINGS | wanted);
  };

  /** The cause is left uncleared: that keeps the FIFO flushed, so that no late command starts a transfer. */
  private takeAbort(): Status {
    const source = this.regs.read(ABORT);
    this.abortSource = source;
    this.counters.aborts = increment(this.counters.aborts);
    if (ABORT.ARB_LOST.isSet(source)) return Status.ArbitrationLost;
    if ((source & NO_ANSWER) !== 0) return Status.NoDevice;
    if (ABORT.TXDATA_NOACK.isSet(source)) return Status.Refused;
    return ABORT.GCALL_READ.isSet(source) ? Status.Invalid : Status.HardwareFault;
  }
}
