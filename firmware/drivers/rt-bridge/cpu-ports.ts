// The CPU queue (section 4.6.2) behind the `CpuPorts` contract.

import {
  ADDRESS_BYTES,
  type CpuPorts,
  copyBytes,
  disableInterrupts,
  type i32,
  type i64,
  increment,
  isLinkLocal,
  MAX_FRAME_BYTES,
  NO_TIME,
  restoreInterrupts,
  Status,
  setU32BE,
  type TimestampedPort,
  TYPE_OFFSET,
  type u32,
} from 'tsfw/hal';
import { CpuFrame } from './cpu-queue.ts';
import type { RtBridge } from './driver.ts';
import type { SwitchPort } from './port.ts';
import { PORTS, Queue } from './registers.ts';

const LOCALLY_ADMINISTERED = 0x02;
const NONE = -1;
/** How many of one port's frames may wait for the main loop. */
const BACKLOG_PER_PORT = 4;

export class Sender implements TimestampedPort {
  readonly address = new Uint8Array(ADDRESS_BYTES);
  isUp = false;
  /** That of the last frame which wanted a timestamp. */
  protected packetId: i32 = NONE;
  protected readonly core: RtBridge<SwitchPort>;
  protected readonly port: i32;
  private readonly frame: CpuFrame;
  private buffer: i32 = NONE;

  constructor(core: RtBridge<SwitchPort>, port: i32, frame: CpuFrame) {
    this.core = core;
    this.port = port;
    this.frame = frame;
  }

  /** The address is made of the chip's serial number and the port's. */
  start(serialNumber: u32): void {
    this.isUp = false;
    this.address[0] = LOCALLY_ADMINISTERED;
    setU32BE(this.address, 1, serialNumber);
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
    // Best effort cannot crowd out this class. The TSN core has a queue for the CPU, and ignores the header's.
    const packetId = this.core.cpuQueue.sendIn(this.buffer, this.frame, 1 << this.port, Queue.Afdx, wantsTimestamp);
    this.buffer = NONE;
    if (wantsTimestamp) this.packetId = packetId;
  }

  takeSentAt(): i64 {
    return NO_TIME;
  }
}

export abstract class CoreCpuPorts implements CpuPorts {
  readonly ports: readonly Sender[];
  /** Frames that the driver had no room for. */
  overruns: u32 = 0;
  protected readonly core: RtBridge<SwitchPort>;
  private readonly frame = new CpuFrame(MAX_FRAME_BYTES);
  private isHeld = false;

  constructor(core: RtBridge<SwitchPort>, PortSender: typeof Sender) {
    const outgoing = new CpuFrame(MAX_FRAME_BYTES);
    this.core = core;
    this.ports = core.ports.map((_, port) => new PortSender(core, port, outgoing));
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
    if (!this.isHeld) this.isHeld = this.fetch(this.frame);
    return this.isHeld ? this.frame.bytes : null;
  }

  release(): void {
    this.isHeld = false;
  }

  /** Copies the oldest frame, if there is one. */
  protected abstract fetch(into: CpuFrame): boolean;
}

/**
 * The RT-Bridge's time-triggered mode empties the CPU queue in an interrupt handler, and owns the clock. The handler
 * leaves the headers of link-local frames here, and the main loop copies their contents.
 */
export class BackloggedCpuPorts extends CoreCpuPorts {
  readonly takesTimestamps = false;
  private readonly backlog = Array.from({ length: PORTS * BACKLOG_PER_PORT }, () => new CpuFrame(TYPE_OFFSET));
  private readonly waitingByPort = new Uint8Array(PORTS);
  private oldest: i32 = 0;
  private waiting: i32 = 0;
  private isUsed = false;

  constructor(core: RtBridge<SwitchPort>) {
    super(core, Sender);
  }

  use(): void {
    this.isUsed = true;
  }

  override trap(address: Uint8Array): Status {
    return this.isUsed && isLinkLocal(address) ? super.trap(address) : Status.Unsupported;
  }

  /** For the handler. It takes over the buffer of a link-local frame, and says whether this was one. */
  keep(header: CpuFrame): boolean {
    if (!this.isUsed || !isLinkLocal(header.bytes)) return false;
    if (this.waitingByPort[header.port] === BACKLOG_PER_PORT) {
      this.core.buffers.release(header.buffer);
      this.overruns = increment(this.overruns);
    } else {
      this.waitingByPort[header.port]++;
      copyHeader(this.backlog[(this.oldest + this.waiting++) % this.backlog.length], header);
    }
    return true;
  }

  protected fetch(into: CpuFrame): boolean {
    if (this.waiting === 0) return false;
    const saved = disableInterrupts();
    copyHeader(into, this.backlog[this.oldest]);
    this.oldest = (this.oldest + 1) % this.backlog.length;
    this.waiting--;
    this.waitingByPort[into.port]--;
    restoreInterrupts(saved);
    this.core.cpuQueue.receiveContents(into);
    return true;
  }
}

function copyHeader(to: CpuFrame, from: CpuFrame): void {
  copyBytes(to.bytes, 0, from.bytes, 0, TYPE_OFFSET);
  to.length = from.length;
  to.port = from.port;
  to.buffer = from.buffer;
  to.timestampNs = NO_TIME;
}
