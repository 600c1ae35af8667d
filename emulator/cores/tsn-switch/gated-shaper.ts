import type { ShaperSettings } from '../../../hal/contracts/port-queues.ts';
import { CreditShaper } from '../rt-bridge/pipeline/credit-shaper.ts';
import type { Port } from '../rt-bridge/pipeline/port.ts';
import type { GateControl } from './gate-control.ts';

/** As the `QUEUE` registers have them. */
export type Reservation = Omit<ShaperSettings, 'queue'>;

/**
 * A credit-based shaper behind a gate (IEEE 802.1Q, 8.6.8.2). Its time stands still while the gate is closed, and its
 * idle slope is scaled by cycle time over open time to make up for that.
 */
export class GatedShaper {
  private readonly shaper = new CreditShaper();
  private openNs = 0;
  /** Without the clock's steps. */
  private updatedNs: number;
  private byteNs = 0;

  constructor(
    private readonly port: Port,
    private readonly gates: GateControl,
    private readonly queue: number,
    private readonly reservation: Reservation,
  ) {
    this.shaper.highCredit = reservation.highCredit;
    this.shaper.lowCredit = -reservation.lowCredit;
    this.updatedNs = gates.now() - port.fabric.timer.offsetNs;
  }

  /** How much longer the gate must be open before there is credit. */
  waitNs(nowNs: number): number {
    return this.shaper.startAt(this.advance(nowNs)) - this.openNs;
  }

  onSend(nowNs: number, durationNs: number): void {
    this.shaper.onSend(this.advance(nowNs), durationNs);
  }

  onBacklog(nowNs: number, waiting: boolean): void {
    this.shaper.onBacklog(this.advance(nowNs), waiting);
  }

  /** Returns the shaper's own time: how long the gate has been open. */
  advance(nowNs: number): number {
    const { offsetNs } = this.port.fabric.timer;
    this.openNs += this.gates.plan.openTime(this.queue, this.updatedNs + offsetNs, nowNs);
    this.updatedNs = nowNs - offsetNs;
    if (this.byteNs !== this.port.link.byteNs) this.setSlopes();
    return this.openNs;
  }

  setSlopes(): void {
    const { idleSlope, sendSlope } = this.reservation;
    this.byteNs = this.port.link.byteNs;
    if (this.byteNs === 0) return;
    const portRate = sendSlope === 0 ? 1e9 / this.byteNs : idleSlope + sendSlope;
    const scaled = Math.min(portRate, Math.round(idleSlope / (this.gates.plan.current.share(this.queue) || 1)));
    this.shaper.setIdleSlope(this.openNs, scaled);
    this.shaper.setSendSlope(this.openNs, portRate - scaled);
  }
}
