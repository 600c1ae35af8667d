import {
  type EthernetMac,
  HEADER_BYTES,
  type i32,
  type LinkMode,
  MAX_FRAME_BYTES,
  type MacCounters,
  MIN_FRAME_BYTES,
  type MulticastFilter,
  Status,
} from 'tsfw/hal';
import { AxiStreamFifo } from '../axi-stream-fifo/driver.ts';
import { type AxiStreamFifoDescription, SPARE_WORDS } from '../axi-stream-fifo/registers.ts';
import { CopyingMac, wordsOf } from '../copying-mac.ts';
import { MacControl } from './control.ts';
import type { AddressFilter } from './filter.ts';
import { AxiEthernetMdio } from './mdio.ts';
import type { AxiEthernetEntry } from './registers.ts';
import type { Statistics } from './statistics.ts';

/** A FIFO in store-and-forward mode must hold the longest frame whole. */
export const LEAST_DEPTH = wordsOf(MAX_FRAME_BYTES) + SPARE_WORDS;

/** AXI Ethernet behind an AXI4-Stream FIFO. */
export class AxiEthernetFifo extends CopyingMac<Statistics> implements EthernetMac {
  readonly mdio: AxiEthernetMdio;
  readonly filter: AddressFilter;
  private readonly control: MacControl;
  private readonly fifo: AxiStreamFifo;
  private isStarted = false;
  /** The last reset timed out, so the MAC is not set up. */
  private needsReset = false;
  private readonly fifoFrames: i32;

  constructor(mac: AxiEthernetEntry, description: AxiStreamFifoDescription) {
    const { txDepth, rxDepth } = description;
    if (!(txDepth >= LEAST_DEPTH && rxDepth >= LEAST_DEPTH)) {
      throw new RangeError(`txDepth and rxDepth are ${txDepth} and ${rxDepth}. A frame needs ${LEAST_DEPTH} words.`);
    }
    if (mac.frameBuffer === false) throw new RangeError('Behind a FIFO, AXI Ethernet needs its frame buffer.');
    const fifo = new AxiStreamFifo(description);
    // The FIFO does not tell how many frames it holds, so for the counters it is a part of the MAC's own FIFO.
    const receiver = { countWaiting: (): i32 => 0, isBackedUp: (): boolean => fifo.hasPacket() };
    const control = new MacControl({ ...mac, fifoBytes: mac.fifoBytes + 4 * rxDepth }, receiver);
    super(control.abilities, control.counters);
    this.control = control;
    this.fifo = fifo;
    this.fifoFrames = Math.ceil(rxDepth / wordsOf(MIN_FRAME_BYTES));
    this.mdio = new AxiEthernetMdio(control.regs, mac.clockHz);
    this.filter = control.filter;
  }

  start(address: Uint8Array): Status {
    this.release();
    const status = this.reset();
    if (status !== Status.Ok) return status;
    this.filter.setAddress(address);
    this.isStarted = true;
    return Status.Ok;
  }

  /** The FIFO's reset takes the MAC and the PHY with it. */
  private reset(): Status {
    this.fifo.reset();
    const status = this.control.waitUntilReady();
    this.needsReset = status !== Status.Ok;
    if (status === Status.Ok) this.control.configure(this.link);
    return status;
  }

  useMulticastFilter(): MulticastFilter {
    return this.filter;
  }

  override setLink(mode: LinkMode): Status {
    const status = super.setLink(mode);
    this.control.setSpeed(this.link);
    return status;
  }

  readCounters(): MacCounters {
    this.counters.update();
    return this.counters;
  }

  protected readFrame(into: Uint8Array): i32 {
    const { fifo, counters } = this;
    // A flood for other stations must not keep the caller here.
    for (let looked = 0; looked <= this.fifoFrames && this.hasFrame(); looked++) {
      const length = fifo.read(into);
      if (fifo.hasFailed()) break;
      if (length < HEADER_BYTES || length > MAX_FRAME_BYTES) counters.countDiscarded();
      else if (this.control.accepts(into)) return length;
      else counters.countFiltered();
      // The loop outlasts all that the FIFO holds now, so a frame that it leaves behind will have woken `idle`.
      if (looked === 0) fifo.wakeOnPacket();
    }
    if (this.isStarted && (this.needsReset || fifo.hasFailed())) this.restart();
    return 0;
  }

  protected hasRoom(): boolean {
    return this.fifo.hasRoomFor(MAX_FRAME_BYTES);
  }

  protected wakeOnRoom(): void {
    this.fifo.wakeOnRoom();
  }

  protected writeFrame(frame: Uint8Array, length: i32): void {
    this.fifo.write(frame, length);
  }

  /** It looks again, since asking for the interrupt forgets a frame that came just before. */
  private hasFrame(): boolean {
    if (this.fifo.hasPacket()) return true;
    this.fifo.wakeOnPacket();
    return this.fifo.hasPacket();
  }

  /** The PHY's driver sees the reset at its next poll, and negotiates again. */
  private restart(): void {
    if (!this.needsReset) {
      this.control.stopForRestart();
      this.readCounters();
    }
    if (this.reset() === Status.Ok) this.filter.apply();
  }
}
