import { InputError } from '../../support/input-error.ts';
import type { Random } from '../kernel/random.ts';
import type { ClockDomain } from './domain.ts';
import { toGray } from './gray.ts';
import { Synchronizer, type SyncParameters } from './synchronizer.ts';

/**
 * A FIFO between two clock domains. Its pointers cross as Gray codes with one extra bit, which tells full from empty.
 * Each side sees the other's pointer late, so its flag errs only on the safe side. Each may move one word per edge.
 */
export class AsyncFifo {
  private readonly words: Uint32Array;
  private readonly codes: readonly bigint[];
  private head = 0;
  private tail = 0;
  private readonly headSeen: Synchronizer;
  private readonly tailSeen: Synchronizer;

  constructor(
    private readonly depth: number,
    writer: ClockDomain,
    reader: ClockDomain,
    random: Random,
    sync: SyncParameters = {},
  ) {
    if (!Number.isInteger(Math.log2(depth)) || depth < 2) {
      throw new InputError(`An asynchronous FIFO's depth is a power of two from 2 on, and not ${depth}.`);
    }
    this.words = new Uint32Array(depth);
    this.codes = Array.from({ length: 2 * depth }, (_, pointer) => toGray(BigInt(pointer)));
    this.headSeen = new Synchronizer(reader, random, sync);
    this.tailSeen = new Synchronizer(writer, random, sync);
  }

  /** Read it only in the writer's domain. */
  get isFull(): boolean {
    return this.codes[this.head ^ this.depth] === this.tailSeen.output;
  }

  /** Read it only in the reader's domain. */
  get isEmpty(): boolean {
    return this.codes[this.tail] === this.headSeen.output;
  }

  /** Check `isFull` first. */
  push(word: number): void {
    this.words[this.head % this.depth] = word;
    this.head = (this.head + 1) % this.codes.length;
    this.headSeen.drive(this.codes[this.head]);
  }

  /** Check `isEmpty` first. */
  pop(): number {
    const word = this.words[this.tail % this.depth];
    this.tail = (this.tail + 1) % this.codes.length;
    this.tailSeen.drive(this.codes[this.tail]);
    return word;
  }
}
