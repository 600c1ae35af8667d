// gPTP on the switch's CPU queue and transmit events.

import { attachInterrupt, detachInterrupt, type i32, type i64, LinkMode, setU32BE } from 'tsfw/hal';
import { bridge } from '../../../boards/tsn-switch.ts';
import { CpuFrame, type EventQueue } from '../../drivers/rt-bridge/cpu-queue.ts';
import { ruleRow } from '../../drivers/rt-bridge/fdb.ts';
import { CPU_PORT } from '../../drivers/rt-bridge/registers.ts';
import { BRIDGE_PRIORITY, Gptp } from '../../gptp/gptp.ts';
import { GPTP_ADDRESS, MAX_FRAME_BYTES } from '../../gptp/message.ts';
import { NO_TIME, type TimestampedPort } from '../../gptp/timestamped-port.ts';
import type { Port } from './port.ts';

const LOCALLY_ADMINISTERED = 0x02;

export const GPTP_ROW = ruleRow({ address: GPTP_ADDRESS, forward: 1 << CPU_PORT });

const incoming = new CpuFrame(MAX_FRAME_BYTES);
const outgoing = new CpuFrame(MAX_FRAME_BYTES);

/** A FIFO's line stays high until the main loop has emptied it, so its handler turns it off. */
class Doorbell {
  hasRung = true;
  private readonly irq: i32;
  private readonly ring = (): void => {
    detachInterrupt(this.irq);
    this.hasRung = true;
  };

  constructor(irq: i32) {
    this.irq = irq;
  }

  listen(): void {
    this.hasRung = false;
    attachInterrupt(this.irq, this.ring);
  }
}

class Wire implements TimestampedPort {
  readonly address = new Uint8Array(6);
  private readonly port: Port;
  private readonly events: EventQueue;
  private readonly bell: Doorbell;
  private packetId: i32 = -1;

  constructor(port: Port) {
    this.port = port;
    this.events = bridge.eventQueues[port.number];
    this.bell = new Doorbell(this.events.irq);
  }

  get isUp(): boolean {
    return this.port.link.mode !== LinkMode.Down;
  }

  start(): void {
    this.address[0] = LOCALLY_ADMINISTERED;
    setU32BE(this.address, 1, bridge.serialNumber);
    this.address[5] = this.port.number;
  }

  reserve(): Uint8Array {
    return outgoing.bytes;
  }

  commit(length: i32, wantsTimestamp: boolean): void {
    if (wantsTimestamp) this.takeSentAt();
    outgoing.length = length;
    const packetId = bridge.cpuQueue.send(outgoing, 1 << this.port.number, 0, wantsTimestamp);
    if (wantsTimestamp) this.packetId = packetId;
  }

  takeSentAt(): i64 {
    const { events, bell } = this;
    if (!bell.hasRung) return NO_TIME;
    let sentNs = NO_TIME;
    // Any other event is that of a frame which was given up on.
    while (events.take()) if (events.packetId === this.packetId) sentNs = events.egressNs;
    bell.listen();
    return sentNs;
  }
}

export class SwitchTime {
  readonly gptp: Gptp;
  private readonly wires: readonly Wire[];
  private readonly bell = new Doorbell(bridge.cpuQueue.irq);

  constructor(ports: readonly Port[]) {
    this.wires = ports.map((port) => new Wire(port));
    this.gptp = new Gptp(bridge.timer, this.wires, BRIDGE_PRIORITY);
  }

  start(): void {
    for (const wire of this.wires) wire.start();
    this.gptp.start();
  }

  /** One frame a call, so that a flood of them leaves timers and the shell their turns. */
  poll(): void {
    const { gptp, bell } = this;
    if (bell.hasRung) {
      if (bridge.cpuQueue.receive(incoming)) {
        gptp.receive(incoming.port, incoming.bytes, incoming.length, incoming.timestampNs);
      }
      bell.listen();
    }
    gptp.poll();
  }
}
