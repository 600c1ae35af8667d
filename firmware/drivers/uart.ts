import {
  attachInterrupt,
  deadlineAfter,
  hasPassed,
  hasTimebase,
  type i32,
  increment,
  isPolled,
  polledLine,
  Ring,
  type SerialPort,
  Status,
  type u8,
  type u32,
} from 'tsfw/hal';

const BUFFER_BYTES = 256;
/** A FIFO of 16 and the shift register, at up to 12 bits a byte. */
const LONGEST_WAIT_BITS = 17 * 12;
/** QEMU's UARTs wait for the host's terminal. */
const WAIT_MARGIN_US = 250_000;
/** No bus reads a status register more often than this. */
const MOST_READS_PER_MICRO = 100;

/** What every UART driver shares: waiting to send, and buffered input. Without a call to `listen`, that folds away. */
export abstract class Uart implements SerialPort {
  /** Times that input was lost since `listen`, in the FIFO or in the buffer. */
  overruns: u32 = 0;
  private listening = false;
  private readonly queue = new Ring(BUFFER_BYTES);
  private readonly buffer = new Uint8Array(BUFFER_BYTES);
  private readonly irq: i32;
  private readonly timeoutUs: i32;

  constructor(irq: i32 | undefined, baud: u32) {
    if (!(baud >= 50)) throw new RangeError(`A baud rate of ${baud}: it must be 50 or more.`);
    this.irq = irq ?? polledLine();
    this.timeoutUs = Math.ceil((LONGEST_WAIT_BITS * 1e6) / baud) + WAIT_MARGIN_US;
  }

  abstract start(): void;
  protected abstract hasRoom(): boolean;
  protected abstract hasSentAll(): boolean;
  protected abstract hasInput(): boolean;
  protected abstract put(byte: u8): void;
  protected abstract take(): u8;
  protected abstract enableReceiveInterrupt(): void;

  write(byte: u8): Status {
    if (!this.hasRoom() && !this.waitFor(false)) return Status.Timeout;
    this.put(byte);
    return Status.Ok;
  }

  flush(): Status {
    return this.waitFor(true) ? Status.Ok : Status.Timeout;
  }

  read(): i32 {
    if (!this.listening) return this.hasInput() ? this.take() : Status.Empty;
    if (isPolled(this.irq)) this.drain();
    if (this.queue.isEmpty) return Status.Empty;
    const byte = this.buffer[this.queue.tail];
    this.queue.pop();
    return byte;
  }

  listen(): void {
    if (this.listening) return;
    this.listening = true;
    this.enableReceiveInterrupt();
    // Input that is already waiting may never raise an edge.
    this.drain();
    attachInterrupt(this.irq, this.drain);
  }

  /** Reading a UART's status clears its overrun flag, so every read must report it here. */
  protected noteOverrun(overran: boolean): void {
    if (this.listening && overran) this.overruns = increment(this.overruns);
  }

  private readonly drain = (): void => {
    while (this.hasInput()) {
      this.buffer[this.queue.head] = this.take();
      if (this.queue.isFull) this.noteOverrun(true);
      else this.queue.push();
    }
  };

  private waitFor(allSent: boolean): boolean {
    if (!hasTimebase()) {
      // On a board with no timer, a count of the reads stands for the time.
      for (let reads = this.timeoutUs * MOST_READS_PER_MICRO; reads > 0; reads--) {
        if (allSent ? this.hasSentAll() : this.hasRoom()) return true;
      }
      return false;
    }
    const deadline = deadlineAfter(this.timeoutUs);
    for (;;) {
      const late = hasPassed(deadline);
      if (allSent ? this.hasSentAll() : this.hasRoom()) return true;
      if (late) return false;
    }
  }
}
