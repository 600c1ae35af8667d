// The pool of credit-based shapers, which any queue of any port can draw on.

import { type i32, NO_CREDIT_LIMIT, type ShaperSettings, Status, type u32 } from 'tsfw/hal';
import type { Access } from './access.ts';
import { get, put, SHAPER } from './entries.ts';
import { HOST_PORT } from './registers.ts';
import { SHAPER_WINDOW } from './windows.ts';

/** Two pace the frames to the host: the trapped ones, and the others. */
const HOST_SHAPERS = 2;
export const SHAPERS = SHAPER.ENTRIES - HOST_SHAPERS;
/**
 * At this rate the CPU keeps up with the shortest frames. A flood then waits in the switch, where it can fill only the
 * memory of its own port, and does not overrun the host's MAC, which would lose the frames of every port.
 */
const HOST_BYTES_PER_SECOND = 1_000_000;
const LARGEST_CREDIT = 0x7fffffff;

class HostShaper implements ShaperSettings {
  queue: i32 = 0;
  readonly idleSlope = HOST_BYTES_PER_SECOND;
  readonly sendSlope = 0;
  readonly highCredit = NO_CREDIT_LIMIT;
  readonly lowCredit = NO_CREDIT_LIMIT;
}

export class Shapers {
  private readonly access: Access;
  private readonly words = new Uint32Array(SHAPER.ENTRIES * SHAPER.WORDS);
  private readonly host = new HostShaper();
  private count: i32 = HOST_SHAPERS;
  /** A bit for each shaper whose send slope follows its link. */
  private following: i32 = 0;

  constructor(access: Access) {
    this.access = access;
  }

  /** A reload must follow. */
  clear(): void {
    this.count = HOST_SHAPERS;
  }

  /** A reload must follow. */
  setHostQueue(row: i32, queue: i32): void {
    this.host.queue = queue;
    this.fill(row, HOST_PORT, this.host);
  }

  /** `send` must follow. */
  set(port: i32, shaper: ShaperSettings): Status {
    let row = HOST_SHAPERS;
    while (row < this.count && !(this.portOf(row) === port && this.field(row, SHAPER.PRIO) === shaper.queue)) row++;
    if (row === SHAPER.ENTRIES) return Status.Full;
    if (row === this.count) this.count++;
    this.fill(row, port, shaper);
    return Status.Ok;
  }

  /** Writes a port's shapers, for a link of this rate. */
  send(port: i32, bytesPerSecond: u32): void {
    for (let row = 0; row < this.count; row++) {
      if (this.portOf(row) !== port) continue;
      const sendSlope = Math.max(0, bytesPerSecond - this.field(row, SHAPER.IDLE_SLOPE));
      if (((this.following >>> row) & 1) !== 0) put(this.words, row * SHAPER.WORDS, SHAPER.SEND_SLOPE, sendSlope);
      this.access.store(SHAPER_WINDOW, this.words, row * SHAPER.WORDS, row, false);
    }
  }

  private fill(row: i32, port: i32, { queue, idleSlope, sendSlope, highCredit, lowCredit }: ShaperSettings): void {
    const { words } = this;
    const at = row * SHAPER.WORDS;
    put(words, at, SHAPER.PORT, port);
    put(words, at, SHAPER.PRIO, queue);
    put(words, at, SHAPER.CREDIT_LO, Math.min(lowCredit, LARGEST_CREDIT));
    put(words, at, SHAPER.CREDIT_HI, Math.min(highCredit, LARGEST_CREDIT));
    put(words, at, SHAPER.SEND_SLOPE, sendSlope);
    put(words, at, SHAPER.IDLE_SLOPE, idleSlope);
    this.following = sendSlope === 0 ? this.following | (1 << row) : this.following & ~(1 << row);
  }

  private portOf(row: i32): u32 {
    return this.field(row, SHAPER.PORT);
  }

  private field(row: i32, field: i32): u32 {
    return get(this.words, row * SHAPER.WORDS, field);
  }
}
