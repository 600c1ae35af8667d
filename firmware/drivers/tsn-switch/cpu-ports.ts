// The CPU queue and the transmit events behind the `CpuPorts` contract.

import {
  ADDRESS_BYTES,
  attachInterrupt,
  type CpuPorts,
  detachInterrupt,
  type i32,
  type i64,
  MAX_FRAME_BYTES,
  NO_TIME,
  type Status,
  setU32BE,
  type TimestampedPort,
} from 'tsfw/hal';
import { CpuFrame, type EventQueue } from '../rt-bridge/cpu-queue.ts';
import type { TsnSwitch } from './driver.ts';

const LOCALLY_ADMINISTERED = 0x02;
const NONE = -1;

export class TsnCpuPorts implements CpuPorts {
  readonly ports: readonly Sender[];
  private readonly core: TsnSwitch;
  private readonly frame = new CpuFrame(MAX_FRAME_BYTES);
  private readonly bell: Doorbell;
  private isHeld = false;

  constructor(core: TsnSwitch) {
    const outgoing = new CpuFrame(MAX_FRAME_BYTES);
    this.core = core;
    this.ports = core.ports.map((_, port) => new Sender(core, port, outgoing));
    this.bell = new Doorbell(core.cpuQueue.irq);
  }

  get receivedLength(): i32 {
    return this.frame.length;
  }

  get receivedPort(): i32 {
    return this.frame.port;
  }

  get receivedAt(): i64 {
    return this.frame.timestampNs;
  }

  trap(address: Uint8Array): Status {
    return this.core.fdb.trap(address);
  }

  receive(): Uint8Array | null {
    if (!this.isHeld && this.bell.hasRung) {
      this.isHeld = this.core.cpuQueue.receive(this.frame);
      this.bell.listen();
    }
    return this.isHeld ? this.frame.bytes : null;
  }

  release(): void {
    this.isHeld = false;
  }
}

class Sender implements TimestampedPort {
  readonly address = new Uint8Array(ADDRESS_BYTES);
  isUp = false;
  private readonly core: TsnSwitch;
  private readonly port: i32;
  private readonly frame: CpuFrame;
  private readonly events: EventQueue;
  private readonly bell: Doorbell;
  private buffer: i32 = NONE;
  private packetId: i32 = NONE;

  constructor(core: TsnSwitch, port: i32, frame: CpuFrame) {
    this.core = core;
    this.port = port;
    this.frame = frame;
    this.events = core.eventQueues[port];
    this.bell = new Doorbell(this.events.irq);
  }

  /** The address is made of the chip's serial number and the port's. */
  start(): void {
    this.isUp = false;
    this.address[0] = LOCALLY_ADMINISTERED;
    setU32BE(this.address, 1, this.core.serialNumber);
    this.address[ADDRESS_BYTES - 1] = this.port;
  }

  /** It takes the switch's buffer now, so that `commit` cannot find the pool empty. */
  reserve(): Uint8Array | null {
    if (this.buffer < 0) this.buffer = this.core.buffers.allocate();
    return this.buffer < 0 ? null : this.frame.bytes;
  }

  commit(length: i32, wantsTimestamp: boolean): void {
    if (this.buffer < 0) return;
    if (wantsTimestamp) this.takeSentAt();
    this.frame.length = length;
    // The core puts the CPU's frames in their own queue, whichever the header names.
    const packetId = this.core.cpuQueue.sendIn(this.buffer, this.frame, 1 << this.port, 0, wantsTimestamp);
    this.buffer = NONE;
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
