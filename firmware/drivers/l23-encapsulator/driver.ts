import { type i32, pollUntil, RegisterBlock, Status, type u32 } from 'tsfw/hal';
import * as R from './registers.ts';

/** The longest frame, with the longest header, takes 176 µs to leave. */
const APPLY_TIMEOUT_US = 1000;
/** The count changes once per frame, and a frame lasts for hundreds of reads. */
const STEADY_READ_TRIES = 8;
const IPV4_BYTES = 20;
const UDP_BYTES = 8;
const WORD_BYTES = 4;
const BITS_PER_BYTE = 8;

export class Encapsulator {
  readonly maxHeaderBytes: i32 = R.MAX_HEADER_BYTES;
  /** The values that the last `readCounters` read. They wrap at 2^32. */
  readonly counters = { received: 0 as u32, sent: 0 as u32, overflows: 0 as u32, bad: 0 as u32, sentBytes: 0 as u32 };
  private readonly regs: RegisterBlock;

  constructor({ base }: R.EncapsulatorDescription) {
    this.regs = new RegisterBlock(base);
  }

  /**
   * Puts `length` bytes before each frame from now on. No frame gets part of one header and part of another.
   * `ipv4At` and `udpAt` are where the core is to fill in lengths and the IPv4 checksum, or 0.
   */
  setHeader(header: Uint8Array, length: i32, ipv4At: i32 = 0, udpAt: i32 = 0): Status {
    if (length < 0 || length > Math.min(header.length, R.MAX_HEADER_BYTES)) return Status.Invalid;
    if (!liesWithin(ipv4At, IPV4_BYTES, length) || !liesWithin(udpAt, UDP_BYTES, length)) return Status.Invalid;
    // After a timeout, the core may still be about to change banks.
    const control = this.regs.read(R.CONTROL);
    if (this.regs.read(R.ACTIVE) !== control) return Status.Busy;

    // Fill the idle bank of HEADER, most significant byte first, and then switch to it.
    const bank = R.CONTROL.BANK.get(control) ^ 1;
    for (let at = 0; at < length; at += WORD_BYTES) {
      let word = 0;
      for (let i = at; i < at + WORD_BYTES; i++) word = (word << BITS_PER_BYTE) | (i < length ? header[i] : 0);
      this.regs.writeAt(R.HEADER, bank * R.BANK_WORDS + Math.trunc(at / WORD_BYTES), word);
    }
    const layout = R.CONTROL.HEADER_BYTES.of(length) | R.CONTROL.IPV4_AT.of(ipv4At) | R.CONTROL.UDP_AT.of(udpAt);
    return this.apply(layout | R.CONTROL.BANK.of(bank) | (control & R.CONTROL.RUN.mask));
  }

  /** While it is stopped, four frames wait in the buffer, and further ones overflow. */
  setRunning(isRunning: boolean): Status {
    return this.apply((this.regs.read(R.CONTROL) & ~R.CONTROL.RUN.mask) | (isRunning ? R.CONTROL.RUN.mask : 0));
  }

  readCounters(): Status {
    const { counters, regs } = this;
    counters.received = regs.read(R.RECEIVED);
    counters.sent = regs.read(R.SENT);
    counters.overflows = regs.read(R.OVERFLOWS);
    counters.bad = regs.read(R.BAD_FRAMES);
    // A single read may mix the bits of two counts. A tear lasts a few cycles, so two reads that agree are right.
    let previous = regs.read(R.SENT_BYTES);
    for (let tries = 0; tries < STEADY_READ_TRIES; tries++) {
      const bytes = regs.read(R.SENT_BYTES);
      if (bytes === previous) {
        counters.sentBytes = bytes;
        return Status.Ok;
      }
      previous = bytes;
    }
    return Status.Busy;
  }

  /** Writes CONTROL, and waits until ACTIVE shows that the core has applied it, between two frames. */
  private apply(control: u32): Status {
    this.regs.write(R.CONTROL, control);
    return pollUntil(APPLY_TIMEOUT_US, () => this.regs.read(R.ACTIVE) === control);
  }
}

function liesWithin(at: i32, bytes: i32, length: i32): boolean {
  return at === 0 || (at > 0 && at <= length - bytes);
}
