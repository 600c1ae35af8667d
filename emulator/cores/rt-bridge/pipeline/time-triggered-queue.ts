import { CELLS, Queue, SEND_FIFO_SLOTS } from '../../../../firmware/drivers/rt-bridge/registers.ts';
import type { DropReason } from '../../../kernel/drop-reasons.ts';
import type { Descriptor } from './descriptor.ts';
import type { Port } from './port.ts';
import { NEVER, type TrafficClass } from './queue-arbiter.ts';

/** Which frame a cell of the header RAM takes. Times are readings of the timer. */
export interface ReceiveWindow {
  readonly address: number;
  readonly inPorts: number;
  readonly length: number;
  readonly start: number;
  readonly end: number;
}

/** When the frame of a cell goes. */
export interface SendSlot {
  readonly cell: number;
  readonly start: number;
  readonly end: number;
}

/** A slot that starts later than this after its time counts as missed. */
const LATE_NS = 400;

/** Keeps one frame in each cell, and sends by a FIFO of slots. The firmware keeps windows and slots up to date. */
export class TimeTriggeredQueue implements TrafficClass {
  readonly reserves = true;
  readonly queue = Queue.TimeTriggered;
  readonly windows = new Array<ReceiveWindow | null>(CELLS).fill(null);
  /** Slots that found no frame at their start. */
  emptySlots = 0;
  /** Slots that began late: they were queued too late to keep the port free. */
  missedSlots = 0;
  private readonly cells = new Array<Descriptor | null>(CELLS).fill(null);
  private readonly slots: SendSlot[] = [];
  /** The slot under way, while it waits for its frame. */
  private open: { readonly cell: number; readonly endNs: number } | null = null;

  constructor(private readonly port: Port) {}

  get freeSlots(): number {
    return SEND_FIFO_SLOTS - this.slots.length;
  }

  pushSlot(slot: SendSlot): void {
    if (this.slots.push(slot) === 1) this.port.arbiter.choose();
  }

  /** Forgets the windows, the slots and the frames. */
  flush(): void {
    this.windows.fill(null);
    this.slots.length = 0;
    this.open = null;
    while (this.dropOldest('unscheduled'));
    this.port.arbiter.choose();
  }

  accept(descriptor: Descriptor): void {
    const cell = this.windows.findIndex((window) => window?.address === descriptor.destination);
    const arrival = descriptor.ingressStamp + this.port.fabric.timer.offsetNs;
    const fault = cell < 0 ? 'unscheduled' : faultOf(descriptor, arrival, this.windows[cell] as ReceiveWindow);
    if (fault) {
      this.port.drop(fault, descriptor);
      return;
    }
    const older = this.store(cell, descriptor);
    if (older) this.port.drop('overwritten', older);
    if (this.open?.cell === cell && this.fits(descriptor, this.open.endNs)) this.dispatch(cell, this.open.endNs);
  }

  startAt(): number {
    return this.slots.length === 0 ? NEVER : this.port.fabric.timer.timeOf(this.slots[0].start);
  }

  endAt(): number {
    return this.port.fabric.timer.timeOf(this.slots[0].end);
  }

  grant(endNs: number): void {
    const { cell, start } = this.slots.shift() as SendSlot;
    const late = this.port.fabric.timer.reading - start > LATE_NS;
    if (late) this.missedSlots++;
    if (this.cells[cell]) {
      this.dispatch(cell, endNs, late ? 'missed-slot' : 'window-too-short');
    } else {
      this.emptySlots++;
      this.open = { cell, endNs };
    }
  }

  dropOldest(reason: DropReason): boolean {
    const cell = this.cells.findIndex((frame) => frame !== null);
    if (cell >= 0) this.port.drop(reason, this.store(cell, null) as Descriptor);
    return cell >= 0;
  }

  private dispatch(cell: number, endNs: number, reasonIfUnfit: DropReason = 'missed-slot'): void {
    const frame = this.store(cell, null) as Descriptor;
    this.open = null;
    if (this.fits(frame, endNs)) this.port.transmitter.send(frame, this.queue);
    else this.port.drop(reasonIfUnfit, frame);
  }

  /** A slot's ends fall on cycles of the core and the link has its own clock, so it may seem a little short. */
  private fits(frame: Descriptor, endNs: number): boolean {
    const { fabric, link } = this.port;
    return fabric.clock.now + link.occupancyNs(frame) <= endNs + link.byteNs;
  }

  /** Returns what the cell held. */
  private store(cell: number, frame: Descriptor | null): Descriptor | null {
    const before = this.cells[cell];
    this.cells[cell] = frame;
    this.port.fabric.probes.onQueueDepth?.(this.port.link.port, this.queue, this.cells.filter(Boolean).length);
    return before;
  }
}

function faultOf(frame: Descriptor, arrival: number, window: ReceiveWindow): DropReason | null {
  if (((window.inPorts >> frame.inPort) & 1) === 0) return 'wrong-port';
  if (frame.bytes.length !== window.length) return 'wrong-length';
  return arrival < window.start || arrival > window.end ? 'wrong-time' : null;
}
