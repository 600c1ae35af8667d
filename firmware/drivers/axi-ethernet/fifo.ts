import {
  type EthernetMac,
  HEADER_BYTES,
  type i32,
  increment,
  type LinkMode,
  MAX_FRAME_BYTES,
  type MacCounters,
  type MulticastFilter,
  RegisterBlock,
  Status,
} from 'tsfw/hal';
import { AxiStreamFifo } from '../axi-stream-fifo/driver.ts';
import { type AxiStreamFifoDescription, SPARE_WORDS } from '../axi-stream-fifo/registers.ts';
import { CopyingMac, wordsOf } from '../copying-mac.ts';
import { MacControl } from './control.ts';
import { AddressFilter } from './filter.ts';
import { AxiEthernetMdio } from './mdio.ts';
import { type AxiEthernetEntry, RCW1 } from './registers.ts';
import { type Receiver, Statistics } from './statistics.ts';

/** A FIFO in store-and-forward mode must hold the longest frame whole. */
export const LEAST_DEPTH = wordsOf(MAX_FRAME_BYTES) + SPARE_WORDS;

/** The FIFO does not tell how many frames it holds, so for the counters it is a part of the MAC's own FIFO. */
class FifoReceiver implements Receiver {
  constructor(private readonly fifo: AxiStreamFifo) {}

  countWaiting(): i32 {
    return 0;
  }

  isBackedUp(): boolean {
    return this.fifo.hasPacket();
  }
}

/** AXI Ethernet behind an AXI4-Stream FIFO. */
export class AxiEthernetFifo extends CopyingMac implements EthernetMac {
  readonly mdio: AxiEthernetMdio;
  readonly filter: AddressFilter;
  private readonly regs: RegisterBlock;
  private readonly control: MacControl;
  private readonly fifo: AxiStreamFifo;
  private readonly statistics: Statistics;
  private readonly hasFrameFilter: boolean;
  private isStarted = false;

  constructor(mac: AxiEthernetEntry, description: AxiStreamFifoDescription) {
    const { txDepth, rxDepth } = description;
    if (!(txDepth >= LEAST_DEPTH && rxDepth >= LEAST_DEPTH)) {
      throw new RangeError(`txDepth and rxDepth are ${txDepth} and ${rxDepth}. A frame needs ${LEAST_DEPTH} words.`);
    }
    if (mac.frameBuffer === false) throw new RangeError('Behind a FIFO, AXI Ethernet needs its frame buffer.');
    const regs = new RegisterBlock(mac.base);
    const control = new MacControl(regs, mac);
    const fifo = new AxiStreamFifo(description);
    const statistics = new Statistics(regs, new FifoReceiver(fifo), { ...mac, fifoBytes: mac.fifoBytes + 4 * rxDepth });
    super(control.abilities, statistics);
    this.regs = regs;
    this.control = control;
    this.fifo = fifo;
    this.statistics = statistics;
    this.hasFrameFilter = mac.frameFilter ?? true;
    this.mdio = new AxiEthernetMdio(regs, mac.clockHz);
    this.filter = new AddressFilter(regs);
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
    if (status !== Status.Ok) return status;
    this.statistics.rebase();
    this.control.configure();
    return Status.Ok;
  }

  useMulticastFilter(): MulticastFilter {
    return this.filter;
  }

  override setLink(mode: LinkMode): Status {
    this.control.setLink(mode);
    return super.setLink(mode);
  }

  readCounters(): MacCounters {
    this.statistics.update();
    return this.statistics;
  }

  protected readFrame(into: Uint8Array): i32 {
    const { fifo } = this;
    while (this.hasFrame()) {
      const length = fifo.read(into);
      if (fifo.hasFailed()) break;
      if (length < HEADER_BYTES || length > MAX_FRAME_BYTES) this.statistics.countDiscarded();
      else if (this.hasFrameFilter || this.filter.accepts(into)) return length;
      else this.statistics.countFiltered();
    }
    if (this.isStarted && fifo.hasFailed()) this.restart();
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
    // A frame that came between the count and the reset would be lost unseen.
    this.regs.clear(RCW1.ENABLE);
    const counters = this.readCounters();
    counters.restarts = increment(counters.restarts);
    this.statistics.countFifoAsLost();
    if (this.reset() === Status.Ok) this.filter.apply();
  }
}
