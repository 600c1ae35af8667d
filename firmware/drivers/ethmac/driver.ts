// The OpenCores Ethernet MAC. Sections are those of its specification, doc/eth_speci in the core's repository.

import {
  attachInterrupt,
  delayMicros,
  disableInterrupts,
  dmaBarrier,
  type EthernetMac,
  FCS_BYTES,
  getU16BE,
  getU32BE,
  HEADER_BYTES,
  type i32,
  increment,
  isFullDuplex,
  LinkMode,
  MAX_FRAME_BYTES,
  MacCounters,
  MIN_FRAME_BYTES,
  RegisterBlock,
  restoreInterrupts,
  Status,
  syncForCpu,
  type u32,
} from 'tsfw/hal';
import { MacWithFeatures } from '../mac-driver.ts';
import { EthmacMdio } from './mdio.ts';
import { EthmacReceiveRing } from './receive-ring.ts';
import * as R from './registers.ts';
import { BUFFER_BYTES, EthmacRing } from './ring.ts';
import { EthmacSettings } from './settings.ts';

const { MODER, INT_SOURCE, INT_MASK, BD_CONTROL } = R;
const { TX, RX } = R.BD;

const RUNNING = MODER.RXEN.mask | MODER.TXEN.mask;
const RECEIVE_EVENTS = INT_MASK.RXB.mask | INT_MASK.RXE.mask | INT_MASK.BUSY.mask;
const SEND_EVENTS = INT_MASK.TXB.mask | INT_MASK.TXE.mask;
const SEND_ERRORS = TX.UNDERRUN.mask | TX.RETRY_LIMIT.mask | TX.LATE_COLLISION.mask | TX.CARRIER_LOST.mask;
const DAMAGE = RX.BAD_CRC.mask | RX.DRIBBLE.mask | RX.INVALID_SYMBOL.mask | RX.LATE_COLLISION.mask;
/** The longest frame takes this long at 10 Mbit/s. */
const LONGEST_FRAME_US = 1240;

export interface EthmacOptions {
  /** Both are powers of two, and at most 128 together. The defaults are 16 and 8. The send ring holds one frame fewer. */
  readonly receiveSlots?: i32;
  readonly sendSlots?: i32;
}

export class EthmacCounters extends MacCounters {
  /** Collisions that a retry followed. */
  retries: u32 = 0;
  /** Frames that had to wait for another station. */
  deferrals: u32 = 0;
  // These two are among the `sendErrors`.
  lateCollisions: u32 = 0;
  retryLimits: u32 = 0;
}

/** The handler only notes overruns. All work on the rings is done in the caller's context. */
export class Ethmac extends MacWithFeatures<EthmacCounters> implements EthernetMac {
  readonly maxFrameBytes: i32 = MAX_FRAME_BYTES;
  readonly regs: RegisterBlock;
  readonly mdio: EthmacMdio;
  receivedLength: i32 = 0;
  private readonly irq: i32;
  private readonly tx: EthmacRing;
  private readonly rx: EthmacReceiveRing;

  constructor({ base, irq, clockHz }: R.EthmacDescription, { receiveSlots = 16, sendSlots = 8 }: EthmacOptions = {}) {
    super(LinkMode.Half10 | LinkMode.Full10 | LinkMode.Half100 | LinkMode.Full100, new EthmacCounters());
    if (receiveSlots + sendSlots > R.DESCRIPTORS) {
      throw new RangeError(`The OpenCores MAC has ${R.DESCRIPTORS} descriptors, not ${receiveSlots + sendSlots}.`);
    }
    this.regs = new RegisterBlock(base);
    this.mdio = new EthmacMdio(this.regs, clockHz);
    this.irq = irq;
    this.tx = new EthmacRing(this.regs, 0, sendSlots);
    this.rx = new EthmacReceiveRing(this.regs, sendSlots, receiveSlots);
  }

  useMulticastFilter(): EthmacSettings {
    const settings = this.added.find((feature) => feature instanceof EthmacSettings) ?? new EthmacSettings(this);
    if (!this.added.includes(settings)) this.addFeature(settings);
    return settings;
  }

  usePauseControl(): EthmacSettings {
    return this.useMulticastFilter();
  }

  /** Section 4.1: only the bus can reset the core, so this writes every register that matters. */
  start(address: Uint8Array): Status {
    const { regs } = this;
    this.stop();
    // Sections 3.17 to 3.20 and 3.10: the station's address, no groups and no flow control.
    regs.write(R.MAC_ADDR1, getU16BE(address, 0));
    regs.write(R.MAC_ADDR0, getU32BE(address, 2));
    for (let half = 0; half < R.HASH.count; half++) regs.writeAt(R.HASH, half, 0);
    regs.write(R.CTRLMODER, 0);
    // Section 3.7: both limits count the FCS.
    regs.write(R.PACKETLEN, R.PACKETLEN.MINFL.of(MIN_FRAME_BYTES + FCS_BYTES) | R.PACKETLEN.MAXFL.of(BUFFER_BYTES));
    // Section 4.2.2: the sending descriptors come first, and the receiving ones follow.
    regs.write(R.TX_BD_NUM, this.tx.slots);
    this.tx.clear();
    this.rx.open();
    // Sections 3.2 and 3.3: old events are cleared, and only the receiver's interrupt for now.
    regs.write(INT_SOURCE, RECEIVE_EVENTS | SEND_EVENTS);
    regs.write(INT_MASK, RECEIVE_EVENTS);
    attachInterrupt(this.irq, this.onInterrupt);
    // Section 3.1: without EXDFREN, a frame that is given up for deferring would look like one that was sent.
    regs.write(MODER, RUNNING | MODER.EXDFREN.mask);
    return this.configureFeatures() || this.setLink(this.link);
  }

  /** A frame that has begun is finished, and its descriptor written, even after the enables are cleared. */
  private stop(): void {
    const wasRunning = (this.regs.read(MODER) & RUNNING) !== 0;
    this.regs.write(MODER, 0);
    if (!wasRunning) return;
    delayMicros(LONGEST_FRAME_US);
    const counters = this.readCounters();
    counters.sendErrors = (counters.sendErrors + this.tx.used) >>> 0;
  }

  /** Sections 3.1 and 3.4: the duplex mode, and the gap that goes with it. */
  override setLink(mode: LinkMode): Status {
    const status = super.setLink(mode);
    const isFull = isFullDuplex(this.link);
    // Short frames are taken to be counted, except on a shared wire, where each collision leaves one.
    const fullDuplex = MODER.FULLD.mask | MODER.RECSMALL.mask;
    this.regs.write(MODER, (this.regs.read(MODER) & ~fullDuplex) | (isFull ? fullDuplex : 0));
    this.regs.write(R.IPGT, isFull ? R.FULL_DUPLEX_GAP : R.HALF_DUPLEX_GAP);
    return status;
  }

  /** Section 4.2.4. */
  receive(): Uint8Array | null {
    const { rx } = this;
    for (let word = rx.oldest; !BD_CONTROL.OWN.isSet(word); word = rx.oldest) {
      const length = BD_CONTROL.LENGTH.get(word) - FCS_BYTES;
      if (this.isGood(word, length)) {
        const buffer = rx.buffers[rx.tail];
        // The buffer must not be read ahead of OWN, nor from what the cache kept of its last frame.
        dmaBarrier();
        syncForCpu(buffer, length + FCS_BYTES);
        this.receivedLength = length;
        // A tail has raised BUSY, so it is among the overruns already.
        if (!rx.holdsTail(length)) return buffer;
      }
      rx.recycle();
    }
    return null;
  }

  release(): void {
    this.counters.received = increment(this.counters.received);
    this.rx.recycle();
  }

  bounce(length: i32): Status {
    const { rx, tx } = this;
    let status = Status.Full;
    if (this.makeRoom()) {
      [rx.buffers[rx.tail], tx.buffers[tx.head]] = [tx.buffers[tx.head], rx.buffers[rx.tail]];
      status = this.send(length, TX.PAD.mask | TX.CRC.mask);
    }
    this.release();
    return status;
  }

  reserve(): Uint8Array | null {
    return this.makeRoom() ? this.tx.buffers[this.tx.head] : null;
  }

  commit(length: i32): void {
    this.send(length, TX.PAD.mask | TX.CRC.mask);
  }

  /** Sends the reserved buffer with no padding, and with the FCS that its last four bytes hold, right or wrong. */
  commitRaw(length: i32): void {
    this.send(length, 0);
  }

  readCounters(): EthmacCounters {
    while (this.reclaim());
    return this.counters;
  }

  /** Judges a frame by its descriptor (section 4.2.2.2), and counts a bad one. */
  private isGood(word: u32, length: i32): boolean {
    const { counters } = this;
    if (RX.OVERRUN.isSet(word)) {
      // The handler counts these too.
      const saved = disableInterrupts();
      counters.overruns = increment(counters.overruns);
      restoreInterrupts(saved);
    } else if (RX.SHORT.isSet(word) || length < HEADER_BYTES || length > MAX_FRAME_BYTES) {
      counters.lengthErrors = increment(counters.lengthErrors);
    } else if ((word & DAMAGE) !== 0) counters.crcErrors = increment(counters.crcErrors);
    else return true;
    return false;
  }

  /** Section 4.2.3. */
  private send(length: i32, options: u32): Status {
    const status = this.checkSend(length, MAX_FRAME_BYTES + (TX.CRC.isSet(options) ? 0 : FCS_BYTES));
    if (status !== Status.Ok) return status;
    this.tx.handOver(this.tx.head, length, (BD_CONTROL.LENGTH.of(length) | options) >>> 0);
    this.tx.push();
    return Status.Ok;
  }

  private makeRoom(): boolean {
    if (!this.tx.isFull || this.reclaim()) return true;
    this.counters.sendRingFull = increment(this.counters.sendRingFull);
    // Causes latch while masked, so a frame that has left since `reclaim` looked interrupts at once.
    this.regs.write(INT_MASK, RECEIVE_EVENTS | SEND_EVENTS);
    return false;
  }

  /** Takes back the oldest descriptor if the core is done with it, and says whether it did. */
  private reclaim(): boolean {
    const { tx, counters } = this;
    if (tx.isEmpty) return false;
    const word = tx.oldest;
    if (BD_CONTROL.OWN.isSet(word)) return false;
    tx.pop();
    if ((word & SEND_ERRORS) === 0) counters.sent = increment(counters.sent);
    else counters.sendErrors = increment(counters.sendErrors);
    counters.retries = (counters.retries + TX.RETRIES.get(word)) >>> 0;
    counters.deferrals = (counters.deferrals + TX.DEFERRED.get(word)) >>> 0;
    counters.lateCollisions = (counters.lateCollisions + TX.LATE_COLLISION.get(word)) >>> 0;
    counters.retryLimits = (counters.retryLimits + TX.RETRY_LIMIT.get(word)) >>> 0;
    return true;
  }

  /** The core has no counters, so each lost frame takes an interrupt. */
  private readonly onInterrupt = (): void => {
    const events = this.regs.read(INT_SOURCE);
    this.regs.write(INT_SOURCE, events);
    this.regs.write(INT_MASK, RECEIVE_EVENTS);
    if (!INT_SOURCE.BUSY.isSet(events)) return;
    this.counters.overruns = increment(this.counters.overruns);
    this.rx.hasOverrun = true;
  };
}
