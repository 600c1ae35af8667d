import type { Clock } from '../../../kernel/clock.ts';
import type { DropReason } from '../../../kernel/drop-reasons.ts';
import type { Oscillator } from '../../../kernel/oscillator.ts';
import type { Probes } from '../../../kernel/probes.ts';
import { AdjustableTimer } from './adjustable-timer.ts';
import { BufferPool } from './buffer-pool.ts';
import type { Descriptor } from './descriptor.ts';

/** What each stage adds to a frame's latency. A MAC cycle is the time of one byte on the link. */
export interface StageDelays {
  /** The MAC passes bytes on as they come, and takes both timestamps as the preamble ends at its pins. */
  readonly macStreams: boolean;
  /** From the first bit of the preamble on the wire to the MAC's receive signal, and the other way round. */
  readonly phyNs: { readonly receive: number; readonly transmit: number };
  readonly macCycles: {
    readonly receiveSynchroniser: number;
    /** Beyond one a byte. */
    readonly receiveMac: number;
    readonly transmitMac: number;
    readonly transmitSynchroniser: number;
  };
  readonly coreCycles: {
    /** Beyond one for every eight bytes. */
    readonly bufferSink: number;
    readonly timestamper: number;
    readonly packetAnalyser: number;
    readonly inputArbiter: number;
    /** How long one header keeps the input arbiter from the next. */
    readonly header: number;
    readonly fdb: number;
    readonly portMultiplexer: number;
    readonly queueMultiplexer: number;
    readonly queue: number;
    readonly queueArbiter: number;
    readonly bufferSource: number;
    /** How far into the buffer source the egress timestamp is taken. */
    readonly egressStamp: number;
    readonly controlExecution: number;
    readonly transmitMac: number;
  };
}

/** What every stage of one switch shares. */
export class Fabric {
  readonly timer: AdjustableTimer;
  readonly buffers: BufferPool;
  private readonly drops: Map<string, number>[] = [];

  constructor(
    readonly clock: Clock,
    readonly oscillator: Oscillator,
    readonly probes: Probes,
    readonly delays: StageDelays,
    bufferCount: number,
  ) {
    this.timer = new AdjustableTimer(clock, oscillator);
    this.buffers = new BufferPool(bufferCount);
  }

  /** How long that many cycles of the core take. */
  cyclesNs(cycles: number): number {
    return Math.round(cycles * this.oscillator.periodNs);
  }

  /** Records the loss of a frame that holds no buffer. */
  countDrop(port: number, reason: DropReason, frame: Uint8Array): void {
    this.drops[port] ??= new Map();
    this.drops[port].set(reason, this.dropsAt(port, reason) + 1);
    this.probes.onDrop?.(port, reason, frame);
  }

  /** Gives up one reference to a frame, and records why. */
  drop(port: number, reason: DropReason, descriptor: Descriptor): void {
    this.buffers.release(descriptor.buffer);
    this.countDrop(port, reason, descriptor.bytes);
  }

  dropsAt(port: number, reason: DropReason): number {
    return this.drops[port]?.get(reason) ?? 0;
  }
}

/** The first edge of a clock at or after `timeNs`: where a signal from another clock domain is picked up. */
export function nextEdge(oscillator: Oscillator, timeNs: number): number {
  return oscillator.timeOf(oscillator.cyclesAt(timeNs - 1) + 1);
}
