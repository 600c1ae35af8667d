import {
  ADDRESS_BYTES,
  attachInterrupt,
  copyBytes,
  disableInterrupts,
  dmaMemory,
  type EthernetMac,
  type i32,
  increment,
  LinkMode,
  MAX_FRAME_BYTES,
  MacCounters,
  MIN_FRAME_BYTES,
  type MulticastFilter,
  polledLine,
  RegisterBlock,
  restoreInterrupts,
  Status,
  type u32,
  type Word,
} from 'tsfw/hal';
import { BACKOFF_TIMEOUT_US, CopyingMac, wordsOf, writeBuffer } from '../copying-mac.ts';
import { AxiEthernetLiteMdio } from './mdio.ts';
import { eraseBuffer, takeFrame } from './receive-buffer.ts';
import * as R from './registers.ts';

const { TX_CONTROL, RX_CONTROL } = R;
const PING = 0;
const PONG = 1;
const UNKNOWN = -1;

/** Without this, an app would take it that the core receives every group. */
const NO_GROUPS: MulticastFilter = {
  join: (): Status => Status.Unsupported,
  leave: (): Status => Status.NotFound,
  setPromiscuous: (on: boolean): Status => (on ? Status.Unsupported : Status.Ok),
};

/** The core has no reset, enable, counters or speed to set. It takes only broadcasts and frames to its own address. */
export class AxiEthernetLite extends CopyingMac implements EthernetMac {
  readonly mdio: AxiEthernetLiteMdio;
  private readonly regs: RegisterBlock;
  /** The pong buffers' registers lie as the ping buffers' do. */
  private readonly pongRegs: RegisterBlock;
  private readonly irq: i32;
  private readonly hasTxPong: boolean;
  private readonly hasRxPong: boolean;
  private readonly address = dmaMemory(4 * wordsOf(ADDRESS_BYTES));
  private isStarted = false;
  private nextToSend: i32 = PING;
  /** The core fills its two buffers strictly in turn. It does not say whose turn it is, and a loader may have used it. */
  private oldest: i32 = UNKNOWN;

  constructor({ base, irq, txPingPong, rxPingPong, mdio = true, duplex = 'full' }: R.AxiEthernetLiteDescription) {
    const modes = duplex === 'full' ? LinkMode.Full10 | LinkMode.Full100 : LinkMode.Half10 | LinkMode.Half100;
    super(modes, new MacCounters());
    if (duplex !== 'full' && duplex !== 'half') throw new RangeError(`duplex is "${duplex}", not "full" or "half".`);
    this.regs = new RegisterBlock(base);
    this.pongRegs = new RegisterBlock(base + R.BUFFER_STRIDE);
    this.irq = irq ?? polledLine();
    this.hasTxPong = Boolean(txPingPong);
    this.hasRxPong = Boolean(rxPingPong);
    this.mdio = new AxiEthernetLiteMdio(this.regs, mdio);
  }

  useMulticastFilter(): MulticastFilter {
    return NO_GROUPS;
  }

  start(address: Uint8Array): Status {
    const { regs } = this;
    this.release();
    // The address goes through the transmitter, so the frames before it must have left.
    if (this.waitUntilSent() !== Status.Ok) return Status.Timeout;
    copyBytes(this.address, 0, address, 0, ADDRESS_BYTES);
    this.nextToSend = PING;
    this.submit(this.address, ADDRESS_BYTES, TX_CONTROL.PROGRAM.mask);
    if (this.waitUntilSent() !== Status.Ok) return Status.Timeout;

    if (!this.isStarted) this.discardWaiting();
    this.isStarted = true;
    attachInterrupt(this.irq, this.onInterrupt);
    regs.write(R.GIE, R.GIE.ENABLE.mask);
    return Status.Ok;
  }

  readCounters(): MacCounters {
    return this.counters;
  }

  protected readFrame(into: Uint8Array): i32 {
    const { counters } = this;
    // A frame that comes meanwhile interrupts, so the caller will be back for it.
    for (let waiting = this.countWaiting(); waiting > 0; waiting--) {
      const isOrderKnown = this.oldest !== UNKNOWN;
      const buffer = isOrderKnown ? this.oldest : PING;
      const length = takeFrame(this.addressOf(R.RX_BUFFER, buffer), into);
      if (isOrderKnown) {
        this.free(buffer);
        if (this.hasRxPong) this.oldest = buffer ^ PONG;
      } else {
        // Freeing the newer frame first would let the core overwrite the older, so the other is given up.
        this.discardWaiting();
        counters.overruns = increment(counters.overruns);
        waiting--;
      }
      if (length >= MIN_FRAME_BYTES && length <= MAX_FRAME_BYTES) return length;
      counters.lengthErrors = increment(counters.lengthErrors);
    }
    return 0;
  }

  protected hasRoom(): boolean {
    return !TX_CONTROL.BUSY.isSet(this.regs.readAt(TX_CONTROL, this.nextToSend));
  }

  /** Every frame interrupts: the enable shares its register with BUSY, so it cannot change while one is sent. */
  protected wakeOnRoom(): void {}

  protected writeFrame(frame: Uint8Array, length: i32): void {
    this.submit(frame, length, 0);
  }

  /** The pulse needs no acknowledging. The first frame shows whose turn it is, if it is seen before the second. */
  private readonly onInterrupt = (): void => {
    if (this.hasRxPong && this.oldest === UNKNOWN) this.countWaiting();
  };

  private submit(bytes: Uint8Array, length: i32, command: Word): void {
    const buffer = this.nextToSend;
    writeBuffer(this.addressOf(R.TX_BUFFER, buffer), bytes, length);
    this.regs.writeAt(R.TX_LENGTH, buffer, length);
    this.regs.writeAt(TX_CONTROL, buffer, command | TX_CONTROL.BUSY.mask | TX_CONTROL.INTERRUPT_ENABLE.mask);
    if (this.hasTxPong) this.nextToSend = buffer ^ PONG;
  }

  private waitUntilSent(): Status {
    const status = this.regs.waitClear(TX_CONTROL.BUSY, BACKOFF_TIMEOUT_US);
    return this.hasTxPong ? status || this.pongRegs.waitClear(TX_CONTROL.BUSY, BACKOFF_TIMEOUT_US) : status;
  }

  /** A lone frame is the oldest. */
  private countWaiting(): i32 {
    const saved = disableInterrupts();
    const hasPing = this.isFull(PING);
    const hasPong = this.hasRxPong && this.isFull(PONG);
    if (hasPing !== hasPong) this.oldest = hasPing ? PING : PONG;
    restoreInterrupts(saved);
    return (hasPing ? 1 : 0) + (hasPong ? 1 : 0);
  }

  /** Once one buffer is free the core may write to either, so both are erased first. */
  private discardWaiting(): void {
    const last = this.hasRxPong ? PONG : PING;
    for (let buffer = PING; buffer <= last; buffer++) {
      if (this.isFull(buffer)) eraseBuffer(this.addressOf(R.RX_BUFFER, buffer));
    }
    for (let buffer = PING; buffer <= last; buffer++) this.free(buffer);
    this.oldest = UNKNOWN;
  }

  private isFull(buffer: i32): boolean {
    return RX_CONTROL.FULL.isSet(this.regs.readAt(RX_CONTROL, buffer));
  }

  private free(buffer: i32): void {
    this.regs.writeAt(RX_CONTROL, buffer, RX_CONTROL.INTERRUPT_ENABLE.mask);
  }

  private addressOf(first: i32, buffer: i32): u32 {
    return (this.regs.base + first + buffer * R.BUFFER_STRIDE) >>> 0;
  }
}
