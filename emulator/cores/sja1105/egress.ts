// A port's eight queues, in strict priority. A frame that has begun runs on past the closing of its gate.

import type { Alarm } from 'tsfw/model';
import { FCS_BYTES, GAP_BYTES, PREAMBLE_BYTES } from '../../../hal/ethernet.ts';
import { QUEUES } from './layouts.ts';
import type { Port } from './port.ts';
import type { Gates } from './schedule.ts';
import type { Shaper } from './shaper.ts';

/** One port's copy of a frame. */
export interface Packet {
  bytes: Uint8Array;
  readonly stampNs: number;
  /** Gives its share of the frame's memory back. */
  readonly release: () => void;
  readonly timestampRegister: number | undefined;
  /** The timestamp frame that follows it. */
  meta: Uint8Array | undefined;
}

const STALE: Gates = { open: 0, untilNs: 0 };

export class Egress {
  private readonly queues: Packet[][] = Array.from({ length: QUEUES }, () => []);
  private shapers: (Shaper | undefined)[] = [];
  private gates = STALE;
  private sending: Packet | null = null;
  /** The end of the present frame and its gap, or else the next moment at which one may start. */
  private readonly turn: Alarm;
  private readonly gateChange: Alarm;

  constructor(private readonly port: Port) {
    const { core } = port.chip;
    this.turn = core.alarm(() => this.takeTurn());
    this.gateChange = core.alarm(() => this.reportGates());
    port.probe.forwards(false);
  }

  reset(): void {
    for (const [index, queue] of this.queues.entries()) {
      if (queue.length > 0) this.port.probe.queueDepth(index, 0);
      for (const { bytes } of queue.splice(0)) this.port.probe.dropped('reset', bytes);
    }
    this.sending = null;
    this.turn.cancel();
    this.reconsider();
  }

  reconsider(): void {
    const { chip, number, probe } = this.port;
    const pool = chip.configuration?.shapers ?? [];
    this.shapers = this.queues.map((_, queue) => pool.find((shaper) => shaper.serves(number, queue)));
    this.gates = STALE;
    const mac = chip.configuration?.macs[number];
    probe.forwards(mac !== undefined && mac.megabits > 0 && mac.ingress && mac.egress);
    if (probe.areGatesWatched) this.reportGates();
    if (!this.sending) this.select();
  }

  enqueue(index: number, packet: Packet): void {
    const { port } = this;
    const queue = this.queues[index];
    if (queue.length >= (port.chip.configuration?.macs[port.number].slots[index] ?? 0)) {
      port.drop('queue-full', packet.bytes);
      packet.release();
      return;
    }
    if (queue.length === 0) this.shapers[index]?.advance(port.chip.core.nowNs, false);
    port.probe.queueDepth(index, queue.push(packet));
    if (!this.sending) this.select();
  }

  private presentGates(): Gates {
    const { chip, number } = this.port;
    if (chip.core.nowNs >= this.gates.untilNs) this.gates = chip.schedule.gatesOf(number);
    return this.gates;
  }

  private reportGates(): void {
    const { open, untilNs } = this.presentGates();
    this.port.probe.gates(open);
    if (untilNs < Number.POSITIVE_INFINITY) this.gateChange.at(untilNs);
    else this.gateChange.cancel();
  }

  private takeTurn(): void {
    const { sending } = this;
    if (sending?.meta) {
      this.transmit(sending.meta);
      sending.meta = undefined;
      return;
    }
    sending?.release();
    this.sending = null;
    this.select();
  }

  private select(): void {
    const { chip, number, megabits } = this.port;
    const { nowNs } = chip.core;
    let wakeNs = Number.POSITIVE_INFINITY;
    for (let index = QUEUES - 1; index >= 0 && megabits > 0 && !(chip.inhibited & (1 << number)); index--) {
      if (this.queues[index].length === 0) continue;
      const { open, untilNs } = this.presentGates();
      const readyNs = open & (1 << index) ? (this.shapers[index]?.readyAtNs(nowNs) ?? nowNs) : untilNs;
      if (readyNs <= nowNs) {
        this.start(index);
        return;
      }
      wakeNs = Math.min(wakeNs, readyNs);
    }
    if (wakeNs < Number.POSITIVE_INFINITY) this.turn.at(wakeNs);
    else this.turn.cancel();
  }

  private start(index: number): void {
    const { port } = this;
    const { chip, probe, timestamps } = port;
    const { nowNs } = chip.core;
    const packet = this.queues[index].shift() as Packet;
    const stampNs = nowNs + (PREAMBLE_BYTES * 8000) / port.megabits;
    this.sending = packet;
    probe.queueDepth(index, this.queues[index].length);
    probe.forwarded(index, packet.bytes, stampNs - packet.stampNs);
    if (packet.timestampRegister !== undefined) {
      timestamps.splice(2 * packet.timestampRegister, 2, 1, chip.clock.stamp(stampNs, chip.stampsAreAdjusted));
    }
    const durationNs = this.transmit(packet.bytes);
    this.shapers[index]?.send(nowNs, durationNs);
  }

  /** Returns the time until the next frame may start. */
  private transmit(bytes: Uint8Array): number {
    const durationNs = ((PREAMBLE_BYTES + bytes.length + FCS_BYTES + GAP_BYTES) * 8000) / (this.port.megabits || 1000);
    this.port.transmit(bytes);
    this.turn.after(durationNs);
    return durationNs;
  }
}
