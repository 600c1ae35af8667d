// DesignWare I2C as a slave. A controller is a master or a slave, never both.

import { attachInterrupt, I2C_TEN_BIT, type i32, increment, RegisterBlock, Status, type u16, type u32 } from 'tsfw/hal';
import { STALL_US } from './driver.ts';
import type { DwI2cPart } from './part.ts';
import * as R from './registers.ts';
import { DEFAULT_BUS_HZ, type SclTiming, sclTiming } from './timing.ts';

/** What the firmware does for a remote master. With an interrupt line, these run in the handler. */
export interface I2cResponder {
  /** A write has ended. One that is longer than the driver's buffer arrives in pieces. */
  received(bytes: Uint8Array, length: i32, isGeneralCall: boolean): void;
  /** A master is reading, and SCL is held low. Returns how many bytes it put in; those not read are dropped. */
  reply(into: Uint8Array): i32;
}

export interface DwI2cSlaveOptions {
  /** With `I2C_TEN_BIT` if it has ten bits. */
  readonly address: u16;
  readonly answersGeneralCall?: boolean;
  readonly bufferBytes?: i32;
}

const RAW = R.RAW_INTR_STAT;
const EVENTS = RAW.RX_FULL.mask | RAW.RD_REQ.mask | RAW.TX_ABRT.mask | RAW.STOP_DET.mask | RAW.START_DET.mask;
/** This is sent when the responder has no reply. An undriven bus reads the same. */
const FILLER = 0xff;
/** The I2C specification reserves the 7-bit addresses outside this range. */
const FIRST_ADDRESS = 0x08;
const LAST_ADDRESS = 0x77;

export class DwI2cSlave {
  /** The counters wrap at 2^32. `overruns` counts the times that written bytes were lost to a full FIFO. */
  readonly counters = { overruns: 0 as u32, aborts: 0 as u32 };
  /** TX_ABRT_SOURCE of the last abort. */
  abortSource: u32 = 0;
  private readonly regs: RegisterBlock;
  private readonly irq: i32;
  private readonly timing: SclTiming;
  private readonly address: u16;
  private readonly answersGeneralCall: boolean;
  private readonly responder: I2cResponder;
  private readonly incoming: Uint8Array;
  private readonly outgoing = new Uint8Array(R.FIFO_DEPTH);
  private length: i32 = 0;
  private isGeneralCall = false;

  constructor(part: DwI2cPart, options: DwI2cSlaveOptions, responder: I2cResponder) {
    const { address } = options;
    if (!(address >= FIRST_ADDRESS && address <= LAST_ADDRESS) && (address & ~R.SAR.ADDRESS.mask) !== I2C_TEN_BIT) {
      throw new RangeError(
        `0x${address.toString(16)} is no I2C slave address: use 0x08 to 0x77, or ten bits with I2C_TEN_BIT.`,
      );
    }
    this.regs = new RegisterBlock(part.base);
    this.irq = part.irq ?? -1;
    this.timing = sclTiming(part.clockHz, part.busHz ?? DEFAULT_BUS_HZ);
    this.address = address;
    this.answersGeneralCall = options.answersGeneralCall ?? false;
    this.responder = responder;
    this.incoming = new Uint8Array(options.bufferBytes ?? R.FIFO_DEPTH);
  }

  /** "Slave Mode Operation", steps 1 to 4: disable the core, set the address and the role, and enable it. */
  start(): Status {
    if (this.regs.read(R.COMP_TYPE) !== R.COMP_TYPE.reset) return Status.NoDevice;
    if (this.stop() !== Status.Ok) return Status.Timeout;
    const width = (this.address & I2C_TEN_BIT) !== 0 ? R.CON.TEN_BIT_SLAVE.mask : 0;
    this.regs.write(R.SAR, R.SAR.ADDRESS.of(this.address));
    this.regs.write(R.CON, R.CON.SPEED.of(this.timing.speed) | width);
    this.regs.write(R.SDA_HOLD, this.timing.holdCount);
    this.regs.write(R.ACK_GENERAL_CALL, this.answersGeneralCall ? R.ACK_GENERAL_CALL.ACK.mask : 0);
    this.regs.write(R.RX_TL, 0);
    this.regs.write(R.INTR_MASK, this.irq >= 0 ? EVENTS : 0);
    this.regs.read(R.CLR_INTR);
    this.length = 0;
    this.regs.write(R.ENABLE, R.ENABLE.ENABLE.mask);
    if (this.irq >= 0) attachInterrupt(this.irq, this.poll);
    return Status.Ok;
  }

  /** "Disabling the I2C Controller": leaves the bus, and releases SCL. */
  stop(): Status {
    this.regs.write(R.ENABLE, 0);
    return this.regs.waitClear(R.ENABLE_STATUS.IC_EN, STALL_US);
  }

  /** Without an interrupt line, call this at least once per byte time, or messages run together. */
  readonly poll = (): void => {
    const events = this.regs.read(RAW);
    if (RAW.GEN_CALL.isSet(events)) {
      this.regs.read(R.CLR_GEN_CALL);
      this.isGeneralCall = true;
    }
    if (RAW.RX_OVER.isSet(events)) {
      this.regs.read(R.CLR_RX_OVER);
      this.counters.overruns = increment(this.counters.overruns);
    }
    // The FIFO is drained after the events are read, so that every byte before a STOP has been collected.
    this.drain();
    if (RAW.START_DET.isSet(events)) this.regs.read(R.CLR_START_DET);
    if (RAW.STOP_DET.isSet(events)) this.regs.read(R.CLR_STOP_DET);
    const isBareStart = RAW.START_DET.isSet(events) && !RAW.RX_FULL.isSet(events);
    if (RAW.STOP_DET.isSet(events) || RAW.RD_REQ.isSet(events) || isBareStart) {
      this.deliver();
      this.isGeneralCall = false;
    }
    if (RAW.TX_ABRT.isSet(events)) {
      // "Slave-Transmitter Operation for a Single Byte", step 4: the FIFO takes no reply until the abort is cleared.
      // Clearing erases its cause, so read that first.
      this.abortSource = this.regs.read(R.TX_ABRT_SOURCE);
      this.counters.aborts = increment(this.counters.aborts);
      this.regs.read(R.CLR_TX_ABRT);
    }
    if (RAW.RD_REQ.isSet(events)) this.answer();
  };

  private drain(): void {
    for (let ready = this.regs.get(R.RXFLR.LEVEL); ready > 0; ready--) {
      if (this.length === this.incoming.length) this.deliver();
      this.incoming[this.length++] = this.regs.read(R.DATA_CMD);
    }
  }

  private deliver(): void {
    if (this.length > 0) this.responder.received(this.incoming, this.length, this.isGeneralCall);
    this.length = 0;
  }

  private answer(): void {
    this.regs.read(R.CLR_RD_REQ);
    const count = Math.min(this.responder.reply(this.outgoing), this.regs.get(R.COMP_PARAM_1.TX_DEPTH_LESS_1) + 1);
    if (count <= 0) this.regs.write(R.DATA_CMD, FILLER);
    for (let i = 0; i < count; i++) this.regs.write(R.DATA_CMD, this.outgoing[i]);
  }
}
