import { type i32, MacCounters, type RegisterBlock, type u32 } from 'tsfw/hal';
import { STATISTICS, Statistic } from './registers.ts';

export class Statistics extends MacCounters {
  /** Every `Statistic` as of the last `readCounters`, wrapping at 2^32. Neither a read nor a reset clears these. */
  readonly totals = new Uint32Array(STATISTICS.count);
  /** Frames that the chip took for good and the driver does not. */
  discarded: u32 = 0;
  private lostInResets: u32 = 0;

  constructor(private readonly regs: RegisterBlock) {
    super();
  }

  update(): void {
    const { totals } = this;
    for (let index = 0; index < totals.length; index++) totals[index] += this.regs.readAt(STATISTICS, index);
    const tooShort = totals[Statistic.Undersize] + totals[Statistic.Fragments];
    this.lengthErrors = (tooShort + totals[Statistic.Oversize] + totals[Statistic.Jabbers] + this.discarded) >>> 0;
    this.crcErrors = totals[Statistic.CrcErrors];
    this.overruns = (totals[Statistic.Missed] + this.lostInResets) >>> 0;
  }

  /** Call before a reset, which empties the receive FIFO. `kept` frames are in the ring, and will still be read. */
  countFifoAsLost(kept: i32): void {
    const lost = (this.totals[Statistic.GoodReceived] - this.received - this.discarded - this.lostInResets - kept) | 0;
    if (lost > 0) this.lostInResets = (this.lostInResets + lost) >>> 0;
  }
}
