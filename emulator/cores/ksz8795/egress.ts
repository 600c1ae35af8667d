import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import { LinkMode } from '../../../hal/contracts/ethernet-mac.ts';
import { FCS_BYTES, MIN_FRAME_BYTES } from '../../../hal/ethernet.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Jack } from '../../wires/ethernet.ts';
import { retagged } from '../rt-bridge/pipeline/vlan-tagger.ts';
import type { Chip } from './chip.ts';
import { countedBits, rateOf } from './limits.ts';
import type { MibCounters } from './mib.ts';
import type { Packet } from './packet.ts';

/** Section 3.3.6. */
const BUFFERS = 512;
const BUFFER_BYTES = 128;
/** The data sheet does not say how much of the memory one queue may hold. */
const BUFFERS_PER_QUEUE = BUFFERS / R.QUEUES;
const PAUSE_QUANTUM_BYTES = 64;

function buffersOf(packet: Packet): number {
  return Math.ceil((packet.bytes.length + FCS_BYTES) / BUFFER_BYTES);
}

class Queue {
  readonly packets: Packet[] = [];
  buffers = 0;
  /** Frames that it may still send in this round. */
  turns = 0;
  /** When its leaky bucket lets the next frame go. */
  openAtNs = 0;
}

/** One port's queues, scheduler and transmitter (sections 3.6.1 and 3.6.9.2). */
export class Egress {
  private readonly queues = Array.from({ length: R.QUEUES }, () => new Queue());
  private readonly next: Alarm;
  private pausedUntilNs = 0;

  constructor(
    private readonly chip: Chip,
    private readonly port: number,
    private readonly jack: Jack,
    private readonly mib: MibCounters,
  ) {
    this.next = chip.clock.alarm(() => this.serve());
    jack.onLink(() => this.discardAll());
  }

  /** False if there was no room. */
  accept(packet: Packet): boolean {
    if (this.jack.link === LinkMode.Down) return true;
    const index = this.queueOf(packet);
    const queue = this.queues[index];
    const buffers = buffersOf(packet);
    const isStored = packet.references > 0;
    const lacksMemory = !isStored && this.chip.buffersInUse + buffers > BUFFERS;
    if (lacksMemory || queue.buffers + buffers > BUFFERS_PER_QUEUE) {
      this.mib.add(this.port, R.Mib.TxDropped);
      this.chip.drop(this.port, 'queue-full', packet.bytes);
      return false;
    }
    if (!isStored) this.chip.buffersInUse += buffers;
    packet.references++;
    queue.buffers += buffers;
    queue.packets.push(packet);
    this.chip.machine.probes.onQueueDepth?.(this.port, index, queue.packets.length);
    this.reconsider();
    return true;
  }

  pause(quanta: number): void {
    this.pausedUntilNs = this.chip.clock.now + quanta * PAUSE_QUANTUM_BYTES * this.jack.byteNs;
    this.reconsider();
  }

  discardAll(): void {
    this.pausedUntilNs = 0;
    this.queues.forEach((queue, index) => {
      queue.openAtNs = 0;
      while (queue.packets.length > 0) this.chip.drop(this.port, 'link-down', this.take(index).bytes);
    });
  }

  private reconsider(): void {
    this.next.at(Math.max(this.jack.freeAtNs, this.pausedUntilNs));
  }

  private queueOf({ priority, isHighPriority }: Packet): number {
    const { regs } = this.chip;
    if (regs.isSet(R.PORT_13.FOUR_QUEUES, this.port)) return priority;
    return Number(isHighPriority && regs.isSet(R.PORT_0.TWO_QUEUES, this.port));
  }

  /** The queue whose limit and bucket apply: without limits by queue, the first stands for the port. */
  private bucketOf(index: number): number {
    return this.chip.regs.isSet(R.GLOBAL_19.LIMIT_BY_QUEUE) ? index : 0;
  }

  private openAt(index: number): number {
    if (this.queues[index].packets.length === 0) return Number.POSITIVE_INFINITY;
    return this.queues[this.bucketOf(index)].openAtNs;
  }

  private serve(): void {
    const soonest = Math.min(this.openAt(0), this.openAt(1), this.openAt(2), this.openAt(3));
    if (soonest <= this.chip.clock.now) {
      this.send(this.choose());
      this.reconsider();
    } else if (Number.isFinite(soonest)) {
      this.next.at(soonest);
    }
  }

  /** The highest queue that is strict or has a turn left. When none has, a new round begins. */
  private choose(): number {
    const { regs, clock } = this.chip;
    for (;;) {
      for (let index = R.QUEUES - 1; index >= 0; index--) {
        if (this.openAt(index) > clock.now) continue;
        if (!regs.isSet(R.RATIOS[index].WEIGHTED, this.port) || this.queues[index].turns-- > 0) return index;
      }
      this.queues.forEach((queue, index) => {
        queue.turns = Math.max(1, regs.get(R.RATIOS[index].FRAMES, this.port));
      });
    }
  }

  private send(index: number): void {
    const { regs, clock, machine } = this.chip;
    const packet = this.take(index);
    const bytes = this.edit(packet);
    this.jack.send(bytes, packet.isCorrupt);
    this.mib.countSent(this.port, packet, bytes.length);
    machine.probes.onForward?.(this.port, index, bytes, clock.now - packet.arrivalNs);

    const bucket = this.bucketOf(index);
    const rate = rateOf(regs.get(R.EGRESS_LIMITS[bucket].CODE, this.port), this.jack, false);
    const bits = countedBits(bytes.length, regs.state(R.RATE_CONTROL, this.port).value);
    this.queues[bucket].openAtNs = clock.now + (1e9 * bits) / rate;
  }

  private take(index: number): Packet {
    const queue = this.queues[index];
    const packet = queue.packets.shift() as Packet;
    queue.buffers -= buffersOf(packet);
    if (--packet.references === 0) this.chip.buffersInUse -= buffersOf(packet);
    this.chip.machine.probes.onQueueDepth?.(this.port, index, queue.packets.length);
    return packet;
  }

  private leavesTagged({ isTagged, port: source }: Packet): boolean {
    const { regs } = this.chip;
    if (isTagged) return !regs.isSet(R.PORT_0.REMOVE_TAG, this.port);
    if (!regs.isSet(R.PORT_0.INSERT_TAG, this.port)) return false;
    if (!regs.isSet(R.GLOBAL_19.TAG_BY_SOURCE)) return true;
    return (regs.get(R.PORT_12.TAG_TOWARDS, source) & (1 << (this.port > source ? this.port - 1 : this.port))) !== 0;
  }

  /** The frame as it leaves: the very bytes that arrived, if nothing changes. */
  private edit(packet: Packet): Uint8Array {
    const { bytes, isCorrupt, isTagged, port } = packet;
    const tags = this.leavesTagged(packet);
    // A runt that is passed on stays one.
    const isRunt = isCorrupt && bytes.length < MIN_FRAME_BYTES && tags === isTagged;
    const frame = isRunt ? bytes : retagged(bytes, tags ? packet.tag : null);
    const hasTail = this.port === R.HOST_PORT && this.chip.regs.isSet(R.GLOBAL_10.TAIL_TAG);
    return hasTail ? Uint8Array.of(...frame, R.LAYOUT.TAIL_TO_HOST.PORT.of(port)) : frame;
  }
}
