// The SMSC LAN9118. Sections are those of the family's Programmer Reference Guide.

import {
  attachInterrupt,
  copyBytes,
  delayMicros,
  detachInterrupt,
  dmaMemory,
  type EthernetMac,
  EtherType,
  FCS_BYTES,
  getU16LE,
  getU32LE,
  HEADER_BYTES,
  type i32,
  increment,
  isFullDuplex,
  LinkMode,
  MAX_FRAME_BYTES,
  MacCounters,
  MIN_FRAME_BYTES,
  Status,
  type u32,
} from 'tsfw/hal';
import { MacWithFeatures, pad } from '../mac-driver.ts';
import { Lan9118Bus } from './bus.ts';
import { COMMAND_BYTES, Fifos, type Framing, WORD_BYTES } from './fifos.ts';
import { Lan9118Filter } from './filter.ts';
import { Lan9118FlowControl } from './flow-control.ts';
import { Lan9118Mdio } from './mdio.ts';
import * as R from './registers.ts';

export { PHY_ADDRESS } from './registers.ts';

const { MAC, INT_EN, INT_CFG, HW_CFG, RX_STATUS, TX_STATUS, TX_FIFO_INF, RX_FIFO_INF } = R;
const { CYCLES_AFTER_READ, CYCLES_AFTER_WRITE } = R;

/** This holds the longest frame with its FCS, behind the largest offset. */
const BUFFER_BYTES = 1568;
/** No frame takes more of the TX data FIFO than this, however it is cut up. */
export const FRAME_ROOM_BYTES = 2048;
const WHOLE_FRAME = R.TX_CMD.A.FIRST.mask | R.TX_CMD.A.LAST.mask;
const OUT_OF_STEP = INT_EN.TXE.mask | INT_EN.RXE.mask;
const ON_RECEIVE = INT_EN.RSFL.mask | OUT_OF_STEP;
const WAKE_TIMEOUT_US = 100_000;
/** The longest frame takes this long at 10 Mbit/s. */
const LONGEST_FRAME_US = 1250;
const RESET_TIMEOUT_US = 10_000;
/** The chip must not be read for this long after it is woken or reset. */
const SETTLE_US = 1;
const SEND_KIB = { MIN: 5, MAX: 14 };
/** These are errors in either duplex mode. In full duplex, the chip may flag a missing carrier on a good frame. */
const SEND_FAILURES =
  TX_STATUS.UNDERRUN.mask |
  TX_STATUS.DEFERRED_TOO_LONG.mask |
  TX_STATUS.RETRY_LIMIT.mask |
  TX_STATUS.LATE_COLLISION.mask;

export interface Lan9118Options extends Framing {
  /** How much of the chip's 16 KiB sends: 5, the default, to 14. */
  readonly sendKiB?: i32;
}

/** @deprecated Implement `MacFeature`, and pass it to `addFeature`. */
export interface Feature {
  apply(): Status;
}

/** The CPU copies every frame. The handler only masks the chip, and whoever runs out of work unmasks it. */
export class Lan9118 extends MacWithFeatures implements EthernetMac {
  readonly mdio: Lan9118Mdio;
  readonly maxFrameBytes: i32 = MAX_FRAME_BYTES;
  receivedLength: i32 = 0;

  // These serve the features in the files beside this one.
  readonly bus: Lan9118Bus;
  readonly fifos: Fifos;
  /** @deprecated Use `addFeature`. */
  readonly features: Feature[] = [];
  readonly irq: i32;
  readonly sendKiB: i32;
  /** These are MAC_CR's filter bits (section 5.5), which a reset leaves promiscuous. */
  filterMode: u32 = 0;

  private readonly received = dmaMemory(BUFFER_BYTES);
  private readonly outgoing = dmaMemory(BUFFER_BYTES);
  private addressLow: u32 = 0;
  private addressHigh: u32 = 0;
  private isRunning = false;
  private isHolding = false;
  /** This is a copy of INT_EN. */
  private enabled: i32 = 0;
  /** So many frames are in the TX data FIFO, or have a status that is still to be read. */
  private inFlight: i32 = 0;

  constructor(description: R.Lan9118Description, options: Lan9118Options = {}) {
    super(LinkMode.Half10 | LinkMode.Full10 | LinkMode.Half100 | LinkMode.Full100, new MacCounters());
    this.sendKiB = options.sendKiB ?? SEND_KIB.MIN;
    if (!(this.sendKiB >= SEND_KIB.MIN && this.sendKiB <= SEND_KIB.MAX)) {
      throw new RangeError(`sendKiB is ${this.sendKiB}, not 5 to 14.`);
    }
    this.irq = description.irq;
    this.bus = new Lan9118Bus(description);
    this.fifos = new Fifos(this.bus, options);
    this.mdio = new Lan9118Mdio(this.bus);
  }

  useMulticastFilter(): Lan9118Filter {
    return this.added.find((feature) => feature instanceof Lan9118Filter) ?? new Lan9118Filter(this);
  }

  usePauseControl(): Lan9118FlowControl {
    return this.added.find((feature) => feature instanceof Lan9118FlowControl) ?? new Lan9118FlowControl(this);
  }

  start(address: Uint8Array): Status {
    this.addressLow = getU32LE(address, 0);
    this.addressHigh = getU16LE(address, 4);
    this.isHolding = false;
    return this.restart();
  }

  /** Whatever is in the FIFOs is lost, and counted. */
  private restart(): Status {
    const { bus, counters } = this;
    let status = this.wake();
    if (status !== Status.Ok) return status;
    // Section 5.1: this register's fixed value shows that the chip is there, and wired in the right byte order.
    if (bus.read(R.BYTE_TEST) !== R.BYTE_TEST.reset) return Status.NoDevice;
    this.unmask(0);
    if (this.isRunning) {
      // Section 5.3: the frame on the wire is finished first, so that it is not counted as lost.
      bus.write(R.TX_CFG, R.TX_CFG.TX_ON.mask | R.TX_CFG.STOP_TX.mask);
      bus.waitFor(R.TX_CFG.TX_ON, false, LONGEST_FRAME_US);
      this.readCounters();
      counters.overruns = (counters.overruns + this.countWaiting()) >>> 0;
      counters.sendErrors = (counters.sendErrors + this.inFlight) >>> 0;
    }
    this.inFlight = 0;
    status = this.reset() || this.configure();
    this.isRunning = status === Status.Ok;
    return status;
  }

  /** Brings the chip out of any power state (section 5.1.1). Until it is READY, not even BYTE_TEST may be read. */
  wake(): Status {
    this.bus.write(R.BYTE_TEST, 0);
    delayMicros(SETTLE_US);
    return this.bus.waitFor(R.PMT_CTRL.READY, true, WAKE_TIMEOUT_US);
  }

  /** Section 5.1.1. */
  private reset(): Status {
    const { bus } = this;
    // An interrupt that is already on its way must not write to the chip in its reset.
    detachInterrupt(this.irq);
    bus.write(HW_CFG, HW_CFG.SRST.mask);
    delayMicros(SETTLE_US);
    if (bus.waitFor(HW_CFG.SRST, false, RESET_TIMEOUT_US) !== Status.Ok) return Status.Timeout;
    if (HW_CFG.SRST_TO.isSet(bus.read(HW_CFG))) return Status.HardwareFault;
    // The chip goes on to load an address from its EEPROM, which would overwrite ours (section 5.1.3.3).
    return bus.waitFor(R.E2P_CMD.BUSY, false, RESET_TIMEOUT_US);
  }

  private configure(): Status {
    const { bus } = this;
    // Sections 5.1.2 and 6.3: the FIFOs' sizes, and how much room wakes a waiting sender.
    bus.write(HW_CFG, HW_CFG.STORE_AND_FORWARD.mask | HW_CFG.TX_KIB.of(this.sendKiB));
    bus.write(R.FIFO_INT, R.FIFO_INT.TX_ROOM.of(Math.trunc(FRAME_ROOM_BYTES / R.LEVEL_BYTES)));
    this.fifos.configure();
    // Section 5.2: the pin, and then the causes.
    bus.write(INT_CFG, INT_CFG.ENABLE.mask | INT_CFG.ACTIVE_HIGH.mask | INT_CFG.PUSH_PULL.mask);
    attachInterrupt(this.irq, this.onInterrupt);
    this.unmask(ON_RECEIVE);
    // Section 5.3: sending needs TX_ON here, and TXEN in MAC_CR.
    bus.write(R.TX_CFG, R.TX_CFG.TX_ON.mask);
    // Section 5.1.3: the station's address. Naming the tag's type lets a tagged frame be four bytes longer.
    let status = bus.writeMac(MAC.ADDRL, this.addressLow) || bus.writeMac(MAC.ADDRH, this.addressHigh);
    status ||= bus.writeMac(MAC.VLAN1, EtherType.Vlan) || this.configureFeatures();
    for (const feature of this.features) status ||= feature.apply();
    return status || this.applyControl();
  }

  /** Sections 5.3 to 5.5: writes MAC_CR, which starts the transmitter and the receiver. */
  applyControl(): Status {
    // Runts are taken to be counted, except on a shared wire, where each collision leaves one.
    const duplex = isFullDuplex(this.link) ? MAC.CR.FDPX.mask | MAC.CR.PASSBAD.mask : MAC.CR.RCVOWN.mask;
    return this.bus.writeMac(MAC.CR, this.filterMode | duplex | MAC.CR.TXEN.mask | MAC.CR.RXEN.mask);
  }

  override setLink(mode: LinkMode): Status {
    // The frames that have left are judged by the mode that they left in.
    if (this.isRunning) this.takeStatuses();
    return super.setLink(mode) || this.applyControl();
  }

  receive(): Uint8Array | null {
    if (!this.isHolding) {
      this.receivedLength = this.readFrame(this.received);
      this.isHolding = this.receivedLength > 0;
      if (this.fifos.offset > 0) copyBytes(this.received, 0, this.received, this.fifos.offset, this.receivedLength);
    }
    return this.isHolding ? this.received : null;
  }

  release(): void {
    this.isHolding = false;
  }

  bounce(length: i32): Status {
    this.release();
    // A buffer may be reserved meanwhile, and its room must stay.
    const bytes = COMMAND_BYTES + WORD_BYTES * this.fifos.wordsOf(Math.max(length, MIN_FRAME_BYTES));
    return this.makeRoom(FRAME_ROOM_BYTES + bytes) ? this.send(this.received, length) : Status.Full;
  }

  reserve(): Uint8Array | null {
    return this.makeRoom(FRAME_ROOM_BYTES) ? this.outgoing : null;
  }

  commit(length: i32): void {
    this.send(this.outgoing, length);
  }

  readCounters(): MacCounters {
    const { bus, counters } = this;
    if (!this.isRunning) return counters;
    this.takeStatuses();
    bus.settle(CYCLES_AFTER_READ.RX_DROP);
    counters.overruns = (counters.overruns + bus.read(R.RX_DROP)) >>> 0;
    return counters;
  }

  /** Copies the oldest good frame out of the chip (section 7.1). Returns its length, or 0. */
  readFrame(memory: Uint8Array): i32 {
    const { counters } = this;
    while (this.isRunning && (this.countWaiting() > 0 || this.listen())) {
      const status = this.bus.read(RX_STATUS);
      const length = RX_STATUS.LENGTH.get(status) - FCS_BYTES;
      const fits = length >= HEADER_BYTES && length <= MAX_FRAME_BYTES;
      const isFlagged = RX_STATUS.ERROR.isSet(status);
      // QEMU flags nothing and cannot fast-forward, so a frame that only the driver refuses is read too.
      if (!isFlagged) this.fifos.read(memory, length + FCS_BYTES);
      else if (this.fifos.skip(length + FCS_BYTES) !== Status.Ok) this.recover();
      if (fits && !isFlagged) {
        counters.received = increment(counters.received);
        return length;
      }
      if (fits && !RX_STATUS.RUNT.isSet(status) && !RX_STATUS.TOO_LONG.isSet(status)) {
        counters.crcErrors = increment(counters.crcErrors);
      } else counters.lengthErrors = increment(counters.lengthErrors);
    }
    return 0;
  }

  /** Counts a frame that is about to be written, or says why it must not be. */
  admit(length: i32): Status {
    const status = this.checkSend(length, MAX_FRAME_BYTES, this.isRunning);
    if (status === Status.Ok) this.inFlight++;
    return status;
  }

  /** Sets INT_EN. The handler may clear it at any time, so the copy goes first. */
  unmask(causes: i32): void {
    this.enabled = causes;
    this.bus.write(INT_EN, causes);
  }

  readonly onInterrupt = (): void => {
    this.unmask(0);
    // The interrupted code may be about to read any register, and counts on having waited for it.
    this.bus.settle(CYCLES_AFTER_WRITE.PMT_CTRL);
  };

  private send(frame: Uint8Array, length: i32): Status {
    const status = this.admit(length);
    if (status !== Status.Ok) return status;
    const padded = pad(frame, length);
    this.fifos.write(frame, 0, padded, WHOLE_FRAME, padded);
    return Status.Ok;
  }

  private countWaiting(): i32 {
    this.bus.settle(CYCLES_AFTER_READ.FIFO);
    return RX_FIFO_INF.STATUSES.get(this.bus.read(RX_FIFO_INF));
  }

  /** Asks to be woken by the next frame, and says whether one came meanwhile. */
  private listen(): boolean {
    if ((this.enabled & ON_RECEIVE) !== 0 || this.recoverIfOutOfStep()) return false;
    this.bus.write(R.INT_STS, INT_EN.RSFL.mask);
    this.unmask(this.enabled | ON_RECEIVE);
    return this.countWaiting() > 0;
  }

  private makeRoom(bytes: i32): boolean {
    if (this.takeStatuses() >= bytes || this.recoverIfOutOfStep()) return true;
    this.counters.sendRingFull = increment(this.counters.sendRingFull);
    // There may be room enough for the next caller, and nobody waits to bounce.
    if (bytes > FRAME_ROOM_BYTES) return false;
    this.bus.write(R.INT_STS, INT_EN.TDFA.mask);
    this.unmask(this.enabled | INT_EN.TDFA.mask);
    return false;
  }

  /** Empties the TX status FIFO, which stalls sending when full (section 6.4). Returns the data FIFO's free bytes. */
  private takeStatuses(): i32 {
    const { bus, counters } = this;
    bus.settle(CYCLES_AFTER_WRITE.TX_FIFO_INF);
    const levels = bus.read(TX_FIFO_INF);
    for (let left = TX_FIFO_INF.STATUSES.get(levels); left > 0; left--) {
      const errors = isFullDuplex(this.link) ? SEND_FAILURES : TX_STATUS.ERROR.mask;
      if ((bus.read(TX_STATUS) & errors) !== 0) counters.sendErrors = increment(counters.sendErrors);
      else counters.sent = increment(counters.sent);
      this.inFlight--;
    }
    return TX_FIFO_INF.FREE_BYTES.get(levels);
  }

  /** TXE and RXE mean that a word was lost on the bus, and only a reset brings the FIFOs back in step. */
  private recoverIfOutOfStep(): boolean {
    this.bus.settle(CYCLES_AFTER_WRITE.INT_STS);
    return (this.bus.read(R.INT_STS) & OUT_OF_STEP) !== 0 && this.recover();
  }

  private recover(): boolean {
    this.counters.restarts = increment(this.counters.restarts);
    return this.restart() === Status.Ok;
  }
}
