import {
  type EthernetMac,
  HEADER_BYTES,
  type i32,
  increment,
  type LinkMode,
  MAX_FRAME_BYTES,
  type MacCounters,
  type MulticastFilter,
  Status,
} from 'tsfw/hal';
import { AxiDmaReceiver, AxiDmaSender, type Coalescing, isWholePacket } from '../axi-dma/driver.ts';
import { type AxiDmaEntry, DESCRIPTOR } from '../axi-dma/registers.ts';
import { MacDriver, pad } from '../mac-driver.ts';
import { MacControl } from './control.ts';
import type { AddressFilter } from './filter.ts';
import { AxiEthernetMdio } from './mdio.ts';
import { APP, type AxiEthernetEntry } from './registers.ts';
import type { Statistics } from './statistics.ts';

export { AxiEthernetFifo } from './fifo.ts';

/** The longest frame, in whole cache lines. */
const BUFFER_BYTES = 1536;

export interface AxiEthernetOptions {
  /** Powers of two; the default is 16. A ring holds one frame fewer. */
  readonly receiveSlots?: i32;
  readonly sendSlots?: i32;
  /** Without it, each received frame interrupts. */
  readonly coalescing?: Coalescing;
}

/** Interrupts only wake the CPU. All work on the rings is done in the caller's context, so nothing needs a lock. */
export class AxiEthernet extends MacDriver<Statistics> implements EthernetMac {
  readonly mdio: AxiEthernetMdio;
  readonly filter: AddressFilter;
  receivedLength: i32 = 0;
  private readonly control: MacControl;
  private readonly rx: AxiDmaReceiver;
  private readonly tx: AxiDmaSender;
  private started = false;

  constructor(mac: AxiEthernetEntry, dma: AxiDmaEntry, options: AxiEthernetOptions = {}) {
    const rx = new AxiDmaReceiver(dma, options.receiveSlots ?? 16, BUFFER_BYTES, options.coalescing);
    const control = new MacControl(mac, rx);
    super(control.abilities, control.counters);
    this.control = control;
    this.mdio = new AxiEthernetMdio(control.regs, mac.clockHz);
    this.filter = control.filter;
    this.rx = rx;
    this.tx = new AxiDmaSender(dma, options.sendSlots ?? 16, BUFFER_BYTES);
  }

  start(address: Uint8Array): Status {
    const status = this.reset();
    if (status !== Status.Ok) return status;
    this.filter.setAddress(address);
    this.tx.link();
    this.rx.fill();
    this.resume();
    this.started = true;
    return Status.Ok;
  }

  /** Either channel's reset takes the other channel, the MAC and the PHY with it. */
  private reset(): Status {
    this.tx.ignoreInterrupts();
    this.rx.ignoreInterrupts();
    let status = this.tx.reset();
    // QEMU resets one channel only. Elsewhere the second reset would lose frames, so a restart leaves it out.
    if (status === Status.Ok && !(this.started && this.rx.isHalted)) status = this.rx.reset();
    return status || this.control.waitUntilReady();
  }

  /** The MAC comes first, so that no frame moves under the settings of its reset. */
  private resume(): void {
    this.control.configure(this.link);
    this.tx.resume();
    this.rx.resume();
  }

  useMulticastFilter(): MulticastFilter {
    return this.filter;
  }

  /** The core has no half duplex, so such a link is treated as down. */
  override setLink(mode: LinkMode): Status {
    const status = super.setLink(mode);
    this.control.setSpeed(this.link);
    return status;
  }

  receive(): Uint8Array | null {
    const { rx } = this;
    // A flood for other stations must not keep the caller here. Frames beyond one ring came meanwhile, and woke `idle`.
    let filtered = 0;
    for (let status = rx.poll(); status !== 0 && filtered < rx.ring.slots; status = rx.poll()) {
      // The frame buffer gives the length in APP4. QEMU gives it only there, and lets frames of any length through.
      const length = this.control.hasFrameBuffer
        ? APP.APP4.LENGTH.get(rx.ring.read(rx.ring.tail, APP.APP4))
        : DESCRIPTOR.STATUS.LENGTH.get(status);
      if (isWholePacket(status) && length >= HEADER_BYTES && length <= MAX_FRAME_BYTES) {
        this.receivedLength = length;
        const frame = rx.open(length);
        if (this.control.accepts(frame)) return frame;
        this.counters.countFiltered();
        filtered++;
      } else this.counters.countDiscarded();
      rx.recycle();
    }
    this.restartIfHalted();
    return null;
  }

  release(): void {
    this.counters.received = increment(this.counters.received);
    this.rx.recycle();
  }

  bounce(length: i32): Status {
    let status = Status.Full;
    if (this.makeRoom()) {
      this.rx.ring.swapBuffer(this.rx.ring.tail, this.tx.ring, this.tx.ring.head);
      status = this.send(length);
    }
    this.release();
    return status;
  }

  reserve(): Uint8Array | null {
    return this.makeRoom() ? this.tx.buffer : null;
  }

  commit(length: i32): void {
    this.send(length);
  }

  readCounters(): MacCounters {
    while (this.reclaim());
    this.counters.update();
    return this.counters;
  }

  private send(length: i32): Status {
    const status = this.checkSend(length);
    if (status === Status.Ok) this.tx.send(pad(this.tx.buffer, length));
    return status;
  }

  private makeRoom(): boolean {
    if (!this.tx.ring.isFull || this.reclaim() || this.restartIfHalted()) return true;
    this.counters.sendRingFull = increment(this.counters.sendRingFull);
    this.tx.wakeOnRoom();
    return false;
  }

  private reclaim(): boolean {
    if (!this.tx.reclaim()) return false;
    this.counters.sent = increment(this.counters.sent);
    return true;
  }

  private restartIfHalted(): boolean {
    return (this.rx.isHalted || this.tx.isHalted) && this.started && this.restart();
  }

  /**
   * Both rings keep their places, so a buffer that the caller holds stays the caller's.
   * The PHY is reset too. Its driver sees that at its next poll, and negotiates again.
   */
  private restart(): boolean {
    this.control.stopForRestart();
    const counters = this.readCounters();
    if (this.reset() !== Status.Ok) return false;
    counters.sendErrors = (counters.sendErrors + this.tx.ring.used) >>> 0;
    this.filter.apply();
    this.resume();
    return true;
  }
}
