import type { Frame } from '../../emulator/wires/ethernet.ts';
import { type Host, WIRE_OVERHEAD_BYTES } from '../network/host.ts';
import type { Stamp } from './frames.ts';
import { Span, Statistic, type Summary } from './statistic.ts';
import type { Stream, StreamObserver } from './stream.ts';

/** A duplicate that arrives more than this many frames after its original counts as a new frame. */
const REMEMBERED_FRAMES = 4096;

/** A stream as one host received it. Times are nanoseconds; null means that there was nothing to measure. */
export interface StreamResult {
  readonly name: string;
  readonly from: string;
  readonly to: string;
  readonly sent: number;
  readonly received: number;
  readonly lost: number;
  readonly duplicates: number;
  /** The lost frames that arrived with changed contents and a good FCS. */
  readonly corrupted: number;
  /** From the first bit out to the first bit in. */
  readonly latency: Summary | null;
  /** From the first bit out to the last bit in. */
  readonly delivery: Summary | null;
  /** From ingress to egress timestamp, in each switch. */
  readonly residence: Summary | null;
  /** From the start of one frame to the start of the next. */
  readonly gap: Summary | null;
  /** The rate while the stream ran, including preamble, FCS and gap. */
  readonly bitsPerSecond: number | null;
}

/** Measures the frames of a stream that were sent within `span`. The rate is of those that arrived within it. */
export class Meter implements StreamObserver {
  /** Called for each frame that is measured. */
  onFrame: ((frame: Frame) => void) | null = null;
  private sentFrames = 0;
  private duplicates = 0;
  private corrupted = 0;
  private wireBytes = 0;
  private lastStartNs: number | null = null;
  private readonly latency = new Statistic();
  private readonly delivery = new Statistic();
  private readonly residence = new Statistic();
  private readonly gap = new Statistic();
  private readonly seen = new Uint32Array(REMEMBERED_FRAMES);
  private readonly running: Span;

  constructor(
    private readonly stream: Stream,
    private readonly host: Host,
    private readonly span: Span = new Span(),
  ) {
    const { startNs, stopNs } = stream.activity;
    this.running = new Span(Math.max(span.fromNs, startNs), Math.min(span.untilNs, stopNs));
    stream.observers.push(this);
  }

  sent(sentNs: number): void {
    if (this.span.holds(sentNs)) this.sentFrames++;
  }

  arrived(host: Host, frame: Frame, { sequence, sentNs }: Stamp): void {
    if (host !== this.host) return;
    const isCopy = this.seen[sequence % REMEMBERED_FRAMES] === sequence;
    this.seen[sequence % REMEMBERED_FRAMES] = sequence;
    if (!isCopy && this.running.holds(frame.startNs)) this.wireBytes += frame.bytes.length + WIRE_OVERHEAD_BYTES;
    if (!this.span.holds(sentNs)) return;
    if (isCopy) {
      this.duplicates++;
      return;
    }
    this.latency.add(frame.startNs - sentNs);
    this.delivery.add(frame.endNs - sentNs);
    if (this.lastStartNs !== null) this.gap.add(frame.startNs - this.lastStartNs);
    this.lastStartNs = frame.startNs;
    this.onFrame?.(frame);
  }

  damaged(host: Host, { sentNs }: Stamp): void {
    if (host === this.host && this.span.holds(sentNs)) this.corrupted++;
  }

  forwarded({ sentNs }: Stamp, residenceNs: number): void {
    if (this.span.holds(sentNs)) this.residence.add(residenceNs);
  }

  result(): StreamResult {
    const { stream, sentFrames: sent } = this;
    const latency = this.latency.summary;
    const received = latency?.count ?? 0;
    const runningNs = this.running.untilNs - this.running.fromNs;
    return {
      name: stream.name,
      from: stream.sender.name,
      to: this.host.name,
      sent,
      received,
      lost: sent - received,
      duplicates: this.duplicates,
      corrupted: this.corrupted,
      latency,
      delivery: this.delivery.summary,
      residence: this.residence.summary,
      gap: this.gap.summary,
      bitsPerSecond: sent > 0 && runningNs > 0 ? (8e9 * this.wireBytes) / runningNs : null,
    };
  }
}
