import type { DropReason } from '../../../kernel/drop-reasons.ts';
import type { Descriptor } from './descriptor.ts';
import type { Port } from './port.ts';
import { NEVER, type TrafficClass } from './queue-arbiter.ts';

/** A transmission selection algorithm: it says when the frame at the head of a FIFO queue may go. */
export interface Selection {
  /** See `TrafficClass`. */
  readonly reserves: boolean;
  /** The earliest start, from `nowNs` on, of a frame that holds the port for `durationNs`; or `NEVER`. */
  startAt(nowNs: number, durationNs: number): number;
  onSend?(nowNs: number, durationNs: number): void;
  /** The queue has become empty, or has ceased to be. */
  onBacklog?(nowNs: number, waiting: boolean): void;
}

/** Frames in order of arrival. When it is full, the oldest makes room. */
export class FifoQueue implements TrafficClass {
  protected readonly frames: Descriptor[] = [];

  constructor(
    protected readonly port: Port,
    readonly queue: number,
    protected readonly depth: number,
    private readonly selection: Selection,
  ) {}

  get reserves(): boolean {
    return this.selection.reserves;
  }

  accept(descriptor: Descriptor): void {
    const { fabric } = this.port;
    if (fabric.buffers.isShortFor(this.queue)) {
      this.port.drop('buffer-threshold', descriptor);
      return;
    }
    if (this.frames.push(descriptor) === 1) this.selection.onBacklog?.(fabric.clock.now, true);
    if (this.frames.length > this.depth) this.dropOldest('queue-full');
    else this.reportDepth();
  }

  startAt(): number {
    if (this.frames.length === 0) return NEVER;
    return this.selection.startAt(this.port.fabric.clock.now, this.port.link.occupancyNs(this.frames[0]));
  }

  endAt(startNs: number): number {
    return startNs + this.port.link.occupancyNs(this.frames[0]);
  }

  grant(endNs: number): void {
    const { now } = this.port.fabric.clock;
    this.selection.onSend?.(now, endNs - now);
    this.port.transmitter.send(this.takeHead(), this.queue);
  }

  dropOldest(reason: DropReason): boolean {
    if (this.frames.length === 0) return false;
    this.port.drop(reason, this.takeHead());
    return true;
  }

  private takeHead(): Descriptor {
    const head = this.frames.shift() as Descriptor;
    if (this.frames.length === 0) this.selection.onBacklog?.(this.port.fabric.clock.now, false);
    this.reportDepth();
    return head;
  }

  private reportDepth(): void {
    this.port.fabric.probes.onQueueDepth?.(this.port.link.port, this.queue, this.frames.length);
  }
}
