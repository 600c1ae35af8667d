import * as C from '../../../firmware/drivers/dw-gmac/counter-registers.ts';
import { BUFFER1, BUFFER2, RDES0, RDES4 } from '../../../firmware/drivers/dw-gmac/descriptors.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { Field } from '../../../hal/registers.ts';
import type { Alarm, DropReason } from '../../model.ts';
import { FIFO_BYTES, type Gmac } from './core.ts';
import type { Counters } from './counters.ts';
import { DescriptorList, type Direction } from './descriptor-list.ts';
import type { Stamp } from './system-time.ts';

const RECEIVING: Direction = {
  list: R.RX_LIST,
  current: R.CUR_RX_DESC,
  currentBuffer: R.CUR_RX_BUF,
  run: R.OP_MODE.SR,
  state: R.STATUS.RS,
  stopped: R.STATUS.RPS,
  errors: { data: 0, descriptorWrite: 4, descriptorRead: 6 },
};

enum State {
  Waiting = 3,
  Suspended = 4,
}

const WATCHDOG_UNIT_CYCLES = 256;
/** What fills the byte lanes of a bus word that the frame does not. */
const DUMMY_LANES = new Uint8Array(16);

/** A frame in the receive FIFO, with what its last descriptor will say. */
export interface Arrival {
  readonly bytes: Uint8Array;
  readonly status: number;
  readonly extended: number;
  readonly stamp: Stamp | null;
}

/** The receive FIFO and DMA engine. */
export class ReceiveDma {
  readonly list: DescriptorList;
  /** Bytes in the FIFO. */
  level = 0;
  private readonly fifo: Arrival[] = [];
  private readonly watchdog: Alarm;

  constructor(
    private readonly gmac: Gmac,
    private readonly counters: Counters,
    /** Hears the level after each frame in or out. */
    private readonly onLevel: (level: number) => void,
  ) {
    const { core, regs } = gmac;
    this.list = new DescriptorList(gmac, RECEIVING, gmac.layout.receive);
    this.watchdog = core.alarm(() => gmac.raise(R.STATUS.RI));
    regs.onRead(R.RX_POLL, () => 0);
    regs.onWrite(R.RX_POLL, () => this.resume());
  }

  reset(): void {
    this.list.reset();
    this.watchdog.cancel();
    for (const { bytes } of this.fifo.splice(0)) this.gmac.drop('reset', bytes);
    this.level = 0;
  }

  enqueue(arrival: Arrival): void {
    const { regs } = this.gmac;
    // In threshold mode a frame streams through the FIFO, so it may be the longer.
    const streams = !regs.isSet(R.OP_MODE.RSF) && this.fifo.length === 0 && this.list.isRunning;
    if (!streams && this.level + arrival.bytes.length > FIFO_BYTES) {
      this.counters.add(C.RX_FIFO_OVERFLOWS);
      this.miss(arrival, 'receive-fifo-full', R.MISSED.FIFO_OVERFLOW, R.MISSED.FIFO_OVERFLOW_WRAPPED);
      this.gmac.raise(R.STATUS.OVF);
      return;
    }
    this.fifo.push(arrival);
    this.level += arrival.bytes.length;
    this.resume();
  }

  /** A poll demand, a new frame or a change of OP_MODE.SR. */
  resume(): void {
    const { list, fifo } = this;
    if (!list.isRunning) list.stop();
    while (list.isRunning) {
      const hasDescriptor = this.acquire();
      if (fifo.length === 0 || (!hasDescriptor && this.gmac.regs.isSet(R.OP_MODE.DFF))) break;
      const arrival = fifo.shift() as Arrival;
      this.level -= arrival.bytes.length;
      if (hasDescriptor) this.scatter(arrival);
      else this.miss(arrival, 'no-buffer', R.MISSED.NO_DESCRIPTOR, R.MISSED.NO_DESCRIPTOR_WRAPPED);
    }
    this.onLevel(this.level);
  }

  private acquire(): boolean {
    const { list, gmac } = this;
    const wasSuspended = gmac.regs.get(R.STATUS.RS) === State.Suspended;
    const isOurs = list.fetch();
    list.setState(isOurs ? State.Waiting : State.Suspended);
    if (!isOurs && !wasSuspended && !list.hasFailed) gmac.raise(R.STATUS.RU);
    return isOurs;
  }

  private miss({ bytes }: Arrival, reason: DropReason, count: Field, wrapped: Field): void {
    const { regs } = this.gmac;
    regs.put(count, regs.get(count) + 1);
    if (regs.get(count) === 0) regs.put(wrapped, true);
    this.gmac.drop(reason, bytes);
  }

  private scatter(arrival: Arrival): void {
    const { list, gmac } = this;
    const { bytes } = arrival;
    let done = 0;
    for (let first = RDES0.FS.mask; ; first = 0) {
      const { address } = list;
      const isQuiet = list.get(gmac.layout.receive.DIC) !== 0;
      done = this.fill(list.word(BUFFER1), list.get(gmac.layout.receive.SIZE1), bytes, done);
      done = this.fill(list.word(BUFFER2), list.size2, bytes, done);
      list.advance();
      // Closed before the next is fetched, or a list that loops back to it would never end.
      const isCut = done < bytes.length;
      if (isCut) list.store(address, RDES0, first | RDES0.FL.of(done));
      if (isCut && list.fetch()) continue;
      const status = isCut ? RDES0.DE.mask | RDES0.ES.mask : arrival.status;
      if (!isCut && gmac.hasLongDescriptors) list.store(address, RDES4, arrival.extended);
      if (!isCut && arrival.stamp) list.storeStamp(address, arrival.stamp);
      list.store(address, RDES0, status | first | RDES0.LS.mask | RDES0.FL.of(done));
      if (!list.hasFailed) this.announce(isQuiet);
      return;
    }
  }

  /** The engine writes whole bus words, and only a frame's first byte may be off a word's boundary. */
  private fill(address: number, size: number, bytes: Uint8Array, done: number): number {
    const { list, gmac } = this;
    const { busBytes } = gmac;
    if (size === 0 || done === bytes.length) return done;
    if (size % busBytes !== 0)
      gmac.core.violation('buffer-size', `a receive buffer of ${size} bytes is no multiple of ${busBytes}`);
    const aligned = address - (address % busBytes);
    const lead = done === 0 ? address - aligned : 0;
    const part = bytes.subarray(done, done + Math.max(0, size - lead));
    const end = aligned + lead + part.length;
    list.writeBuffer(aligned, DUMMY_LANES.subarray(0, lead));
    list.writeBuffer(end, DUMMY_LANES.subarray(0, -end & (busBytes - 1)));
    list.writeBuffer(aligned + lead, part);
    return done + part.length;
  }

  private announce(isQuiet: boolean): void {
    const { gmac, watchdog } = this;
    const cycles = gmac.regs.get(R.RX_WATCHDOG.RIWT) * WATCHDOG_UNIT_CYCLES;
    if (!isQuiet) {
      watchdog.cancel();
      gmac.raise(R.STATUS.RI);
    } else if (cycles > 0 && !watchdog.isSet) {
      watchdog.after((cycles * 1e9) / gmac.part.clockHz);
    }
  }
}
