import {
  attachInterrupt,
  deadlineAfter,
  detachInterrupt,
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
  /** The handler is attached. A flood detaches it until `read` has caught up, so that the handler cannot starve `main`. */
  private isBuffering = false;
  private dropped: u8 = 0;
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
    const { isBuffering } = this;
    if (isBuffering && isPolled(this.irq)) this.drain();
    if (!this.queue.isEmpty) {
      const byte = this.buffer[this.queue.tail];
      this.queue.pop();
      return byte;
    }
    if (isBuffering) return Status.Empty;
    if (this.hasInput()) return this.take();
    if (this.listening) this.startBuffering();
    return Status.Empty;
  }

  listen(): void {
    if (this.listening) return;
    this.listening = true;
    this.enableReceiveInterrupt();
    // Input that is already waiting may never raise an edge.
    if (this.drain()) this.startBuffering();
  }

  private startBuffering(): void {
    this.isBuffering = true;
    attachInterrupt(this.irq, this.drain);
  }

  /** Reading a UART's status clears its overrun flag, so every read must report it here. */
  protected noteOverrun(overran: boolean): void {
    if (this.listening && overran) this.overruns = increment(this.overruns);
  }

  /** Says whether it got to the end of the input. */
  private readonly drain = (): boolean => {
    while (this.hasInput()) {
      this.buffer[this.queue.head] = this.take();
      if (!this.queue.isFull) this.queue.push();
      else if (this.isFloodAfterLoss()) return false;
    }
    return true;
  };

  /** Counts a byte that found the buffer full. A whole buffer of those is a flood. */
  private isFloodAfterLoss(): boolean {
    this.noteOverrun(true);
    this.dropped = (this.dropped + 1) & (BUFFER_BYTES - 1);
    if (this.dropped !== 0) return false;
    this.isBuffering = false;
    detachInterrupt(this.irq);
    return true;
  }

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
