// AMD/Xilinx AXI and XPS IIC as a master in dynamic mode, where START and STOP travel through the transmit FIFO.
// The register facts are those of Xilinx's xiic driver and of Linux's i2c-xiic.

import {
  deadlineAfter,
  disableInterrupts,
  hasPassed,
  I2C_TEN_BIT,
  type I2cBus,
  type i32,
  increment,
  RegisterBlock,
  restoreInterrupts,
  Status,
  type u16,
  type u32,
  type Word,
} from 'tsfw/hal';
import * as R from './registers.ts';

const { DATA, START, STOP } = R.TX_FIFO;
const FAILURES = R.ISR.ARB_LOST.mask | R.ISR.TX_ERROR.mask;

/** How long a device may stretch the clock, or another master keep the bus: SMBus's limit. */
const STALL_US = 35_000;
/** Ten periods of the slowest SMBus clock. */
const START_US = 1000;
/** The count of a read is one word of the FIFO. */
const MAX_READ_BYTES = 255;

const MAX_ADDRESS = 0x7f;
const MAX_TEN_BIT_ADDRESS = 0x3ff;
/** The first byte of a ten-bit address is this seven-bit one, with the two highest bits added. */
const TEN_BIT_PREFIX = 0x78;
const READ = 1;

export class AxiIic implements I2cBus {
  /** They wrap at 2^32. */
  readonly counters = { unacknowledged: 0 as u32, arbitrationsLost: 0 as u32, timeouts: 0 as u32 };
  private readonly regs: RegisterBlock;
  private isReady = false;

  constructor({ base }: R.AxiIicDescription) {
    this.regs = new RegisterBlock(base);
  }

  /** Runs before the first transfer, and after one that failed, which may have left words in the FIFOs. */
  private restart(): void {
    const { regs } = this;
    regs.write(R.SOFTR, R.RESET_KEY);
    regs.write(R.RX_FIFO_PIRQ, R.FIFO_DEPTH - 1);
    regs.write(R.CR, R.CR.TX_FIFO_RESET.mask);
    regs.write(R.CR, R.CR.EN.mask);
    for (let left = R.FIFO_DEPTH; left > 0 && !regs.isSet(R.SR.RX_FIFO_EMPTY); left--) regs.read(R.RX_FIFO);
  }

  /** It polls. A read of more than 255 bytes is `Unsupported`. */
  transfer(address: u16, write: Uint8Array, writeLength: i32, read: Uint8Array, readLength: i32): Status {
    if (address > MAX_ADDRESS && (address & ~MAX_TEN_BIT_ADDRESS) !== I2C_TEN_BIT) return Status.Invalid;
    if (writeLength < 0 || writeLength > write.length || readLength < 0 || readLength > read.length) {
      return Status.Invalid;
    }
    if (readLength > MAX_READ_BYTES) return Status.Unsupported;
    if (!this.isReady) this.restart();
    const status =
      this.regs.waitClear(R.SR.BB, STALL_US) || this.exchange(address, write, writeLength, read, readLength);
    // After a missing acknowledge the core sends STOP by itself, and a reset must not cut that short.
    if (status === Status.NoDevice || status === Status.Refused) this.regs.waitClear(R.SR.BB, STALL_US);
    this.isReady = status === Status.Ok;
    this.count(status);
    return status;
  }

  private exchange(address: u16, write: Uint8Array, writeLength: i32, read: Uint8Array, readLength: i32): Status {
    const isTenBit = address > MAX_ADDRESS;
    const header =
      START.mask | DATA.of((isTenBit ? TEN_BIT_PREFIX | ((address & MAX_TEN_BIT_ADDRESS) >> 8) : address) * 2);
    const stop = readLength === 0 ? STOP.mask : 0;
    const stopAfterAddress = writeLength === 0 ? stop : 0;
    let status = Status.Ok;
    this.clear(FAILURES);
    // The core does not say which byte was refused, so the words go one at a time.
    if (isTenBit) status = this.send(header, Status.NoDevice);
    const last = isTenBit ? DATA.of(address) : header;
    if (isTenBit || writeLength > 0 || readLength === 0) status ||= this.send(last | stopAfterAddress, Status.NoDevice);
    for (let index = 0; index < writeLength && status === Status.Ok; index++) {
      status = this.send(write[index] | (index === writeLength - 1 ? stop : 0), Status.Refused);
    }
    return status === Status.Ok && readLength > 0 ? this.receive(header | READ, read, readLength) : status;
  }

  /** Returns when the byte has been answered, and any STOP after it is over. */
  private send(word: Word, refusal: Status): Status {
    const { regs } = this;
    const stops = (word & STOP.mask) !== 0;
    // BB rises a little after an address is pushed. With interrupts on, a whole short transfer could pass unseen.
    const saved = disableInterrupts();
    regs.write(R.TX_FIFO, word);
    const started = regs.waitSet(R.SR.BB, START_US);
    restoreInterrupts(saved);
    if (started !== Status.Ok) return started;
    // TX_EMPTY clears only once the FIFO has been written.
    this.clear(R.ISR.TX_EMPTY.mask);
    const deadline = deadlineAfter(STALL_US);
    for (;;) {
      const late = hasPassed(deadline);
      const isDone = stops ? this.isIdle : regs.isSet(R.ISR.TX_EMPTY);
      // This is read second, because a failure also leaves the core idle.
      const events = regs.read(R.ISR);
      if ((events & FAILURES) !== 0) return failureOf(events, refusal);
      if (isDone) return Status.Ok;
      if (late) return Status.Timeout;
    }
  }

  private receive(header: Word, into: Uint8Array, length: i32): Status {
    const { regs } = this;
    // Cores before version 2.1 corrupt a read whose count comes late, so nothing may come between the two words.
    const saved = disableInterrupts();
    regs.write(R.TX_FIFO, header);
    regs.write(R.TX_FIFO, STOP.mask | length);
    restoreInterrupts(saved);
    let deadline = deadlineAfter(STALL_US);
    for (let index = 0; index < length; ) {
      const late = hasPassed(deadline);
      // A good read ends with TX_ERROR too, so it is a failure only if the FIFO is still empty after it was seen.
      const events = regs.read(R.ISR);
      if (!regs.isSet(R.SR.RX_FIFO_EMPTY)) {
        into[index++] = regs.get(R.RX_FIFO.DATA);
        deadline = deadlineAfter(STALL_US);
      } else if ((events & FAILURES) !== 0) return failureOf(events, Status.NoDevice);
      else if (late) return Status.Timeout;
    }
    return regs.waitClear(R.SR.BB, STALL_US);
  }

  private get isIdle(): boolean {
    return (this.regs.read(R.SR) & (R.SR.BB.mask | R.SR.TX_FIFO_EMPTY.mask)) === R.SR.TX_FIFO_EMPTY.mask;
  }

  /** A 1 toggles its bit, so only those that are set may be written. */
  private clear(events: Word): void {
    this.regs.write(R.ISR, this.regs.read(R.ISR) & events);
  }

  private count(status: Status): void {
    const { counters } = this;
    if (status === Status.Timeout) counters.timeouts = increment(counters.timeouts);
    else if (status === Status.ArbitrationLost) counters.arbitrationsLost = increment(counters.arbitrationsLost);
    else if (status !== Status.Ok) counters.unacknowledged = increment(counters.unacknowledged);
  }
}

function failureOf(events: u32, refusal: Status): Status {
  return R.ISR.ARB_LOST.isSet(events) ? Status.ArbitrationLost : refusal;
}
