import { delayMicros, type i32, increment, MacCounters, MIN_FRAME_BYTES, type RegisterBlock, type u32 } from 'tsfw/hal';
import { type AxiEthernetEntry, IS, RX_FCS_ERRORS, RX_FRAGMENTS, RX_GOOD, RX_OVERSIZE, RX_RUNTS } from './registers.ts';

/** What takes frames from the MAC's receive FIFO. */
export interface Receiver {
  /** Frames that have left that FIFO and are still to be read. */
  countWaiting(): i32;
  /** Whether further frames may be waiting in that FIFO. */
  isBackedUp(): boolean;
}

/** Carries the core's counters over into ones that a reset does not clear. */
export class Statistics extends MacCounters {
  private readonly hasCounters: boolean;
  private readonly hasOverrunFlag: boolean;
  private readonly fifoFrames: i32;
  private readonly fifoDrainUs: i32;
  // How much of each hardware counter has been carried over. Good frames that were `received` come on top.
  private crcErrorsSeen: u32 = 0;
  private lengthErrorsSeen: u32 = 0;
  private goodSeen: u32 = 0;
  private goodAtReset: u32 = 0;

  constructor(
    private readonly regs: RegisterBlock,
    private readonly rx: Receiver,
    description: AxiEthernetEntry,
  ) {
    super();
    const { fifoBytes, clockHz, statistics = true, frameBuffer = true } = description;
    this.hasCounters = statistics;
    this.hasOverrunFlag = frameBuffer;
    this.fifoFrames = Math.floor(fifoBytes / MIN_FRAME_BYTES);
    // The DMA moves four bytes a cycle, so one leaves time for the descriptors.
    this.fifoDrainUs = Math.ceil((fifoBytes * 1e6) / clockHz);
  }

  /** Call after a reset. It turns the receiver on, so counters that it cleared may already have moved. */
  rebase(): void {
    if (!this.hasCounters) return;
    const good = this.regs.read(RX_GOOD);
    const wereCleared = good < this.goodAtReset;
    this.crcErrorsSeen = wereCleared ? 0 : this.regs.read(RX_FCS_ERRORS);
    this.lengthErrorsSeen = wereCleared ? 0 : this.readLengthErrors();
    this.goodSeen = (this.goodSeen + this.missingOf(wereCleared ? 0 : good)) >>> 0;
  }

  update(): void {
    if (this.hasCounters) this.carryOver();
    else if (this.hasOverrunFlag && this.regs.isSet(IS.RX_FIFO_OVERRUN)) {
      // The flag does not tell how many frames were lost.
      this.regs.write(IS, IS.RX_FIFO_OVERRUN.mask);
      this.overruns = increment(this.overruns);
    }
  }

  private carryOver(): void {
    const crcErrors = this.regs.read(RX_FCS_ERRORS);
    const lengthErrors = this.readLengthErrors();
    this.crcErrors = (this.crcErrors + crcErrors - this.crcErrorsSeen) >>> 0;
    this.lengthErrors = (this.lengthErrors + lengthErrors - this.lengthErrorsSeen) >>> 0;
    this.crcErrorsSeen = crcErrors;
    this.lengthErrorsSeen = lengthErrors;
    const mayHaveLost = this.hasOverrunFlag
      ? this.regs.isSet(IS.RX_FIFO_OVERRUN)
      : this.missingOf(this.regs.read(RX_GOOD)) > 0;
    if (mayHaveLost) this.countOverruns();
  }

  /** For a frame that the MAC took for good and the driver does not. */
  countDiscarded(): void {
    this.lengthErrors = increment(this.lengthErrors);
    this.countFiltered();
  }

  /** For a good frame that is not for this station. */
  countFiltered(): void {
    this.goodSeen = increment(this.goodSeen);
  }

  /** Call with the receiver off, before a reset, which empties the receive FIFO. */
  countFifoAsLost(): void {
    if (!this.hasCounters) return;
    delayMicros(this.fifoDrainUs);
    this.goodAtReset = this.regs.read(RX_GOOD);
    this.countLost(this.missingOf(this.goodAtReset));
  }

  /**
   * The core flags an overrun but does not count it, and an interrupt for each would starve the CPU in a flood.
   * So lost frames are the good ones that never reached the ring: never too many, and exact once the flood is over.
   */
  private countOverruns(): void {
    const good = this.regs.read(RX_GOOD);
    delayMicros(this.fifoDrainUs);
    const mayStillCome = this.rx.isBackedUp() ? this.fifoFrames : 0;
    this.countLost(this.missingOf(good) - mayStillCome);
    if (this.hasOverrunFlag && this.missingOf(this.regs.read(RX_GOOD)) === 0)
      this.regs.write(IS, IS.RX_FIFO_OVERRUN.mask);
  }

  private countLost(frames: i32): void {
    if (frames <= 0) return;
    this.overruns = (this.overruns + frames) >>> 0;
    this.goodSeen = (this.goodSeen + frames) >>> 0;
  }

  /** How many of the core's good frames are neither counted nor in the ring. */
  private missingOf(good: u32): i32 {
    return (good - this.goodSeen - this.received - this.rx.countWaiting()) | 0;
  }

  private readLengthErrors(): u32 {
    return (this.regs.read(RX_RUNTS) + this.regs.read(RX_FRAGMENTS) + this.regs.read(RX_OVERSIZE)) >>> 0;
  }
}
