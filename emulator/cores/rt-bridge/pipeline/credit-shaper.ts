import type { Selection } from './fifo-queue.ts';
import { NEVER } from './queue-arbiter.ts';

/** The credit-based shaper of IEEE 802.1Q, 8.6.8.2. Slopes are in bytes per second, and both are positive. */
export class CreditShaper implements Selection {
  readonly reserves = false;
  /** The bounds of the credit, in bytes. */
  highCredit = Number.POSITIVE_INFINITY;
  lowCredit = Number.NEGATIVE_INFINITY;
  private idleSlope = 0;
  private sendSlope = 0;
  /** In bytes times 10^9, as it was at `updatedNs`: whole numbers, so no rounding adds up. */
  private credit = 0;
  private updatedNs = 0;
  private sendingUntilNs = 0;
  private waiting = false;

  setIdleSlope(nowNs: number, bytesPerSecond: number): void {
    this.advance(nowNs);
    this.idleSlope = bytesPerSecond;
  }

  setSendSlope(nowNs: number, bytesPerSecond: number): void {
    this.advance(nowNs);
    this.sendSlope = bytesPerSecond;
  }

  startAt(nowNs: number): number {
    this.advance(nowNs);
    if (this.credit >= 0) return nowNs;
    return this.idleSlope === 0 ? NEVER : nowNs + Math.ceil(-this.credit / this.idleSlope);
  }

  onSend(nowNs: number, durationNs: number): void {
    this.advance(nowNs);
    this.sendingUntilNs = nowNs + durationNs;
  }

  onBacklog(nowNs: number, waiting: boolean): void {
    this.advance(nowNs);
    this.waiting = waiting;
  }

  private advance(nowNs: number): void {
    const sendingNs = Math.max(0, Math.min(nowNs, this.sendingUntilNs) - this.updatedNs);
    const idleNs = nowNs - this.updatedNs - sendingNs;
    const afterSending = Math.max(this.credit - sendingNs * this.sendSlope, this.lowCredit * 1e9);
    this.credit = Math.min(afterSending + idleNs * this.idleSlope, this.highCredit * 1e9);
    // An empty queue pays off its debt, and saves nothing.
    if (idleNs > 0 && !this.waiting) this.credit = Math.min(this.credit, 0);
    this.updatedNs = nowNs;
  }
}
