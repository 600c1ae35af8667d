import {
  ADDRESS_BYTES,
  getU16BE,
  getU32BE,
  HEADER_BYTES,
  type i32,
  type i64,
  MAX_FRAME_BYTES,
  RegisterBlock,
  Status,
  setU16BE,
  setU32BE,
  TAG_BYTES,
  TYPE_OFFSET,
  type u16,
  type u32,
} from 'tsfw/hal';
import type { Buffers } from './buffers.ts';
import { type BlockDescription, CPU_SEND, EVENT, FIFO, HEADER, SEND_HEADER_OFFSET } from './registers.ts';
import type { BridgeTimer } from './timer.ts';

const { ADDRESSES, ORIGIN, ROUTE, CLASS } = HEADER;
/** The header holds each address as a word and a half-word, which lie at these places of the frame (Table 4.2). */
const DESTINATION_LOW_AT = 2;
const SOURCE_HIGH_AT = ADDRESS_BYTES;
const SOURCE_LOW_AT = ADDRESS_BYTES + 4;

/** A frame for the CPU or from it, without a VLAN tag. */
export class CpuFrame {
  readonly bytes: Uint8Array;
  /** How much of `bytes` counts. A received frame that is longer than `bytes` is cut off. */
  length: i32 = 0;
  /** The rest describes a received frame. */
  wireLength: i32 = 0;
  port: i32 = 0;
  vlan: u16 = 0;
  timestampNs: i64 = 0n;
  /** Where its contents lie, between `receiveHeader` and `receiveContents`. */
  buffer: i32 = 0;

  constructor(capacity: i32) {
    this.bytes = new Uint8Array(Math.ceil(capacity / 4) * 4);
  }
}

/** Frames to and from the CPU (section 4.6.2). Its interrupt line is high while frames wait. */
export class CpuQueue {
  readonly irq: i32;
  private readonly incoming: RegisterBlock;
  private readonly outgoing: RegisterBlock;
  private readonly buffers: Buffers;
  private readonly timer: BridgeTimer;

  constructor({ base, irq }: BlockDescription, buffers: Buffers, timer: BridgeTimer) {
    this.irq = irq;
    this.incoming = new RegisterBlock(base);
    this.outgoing = new RegisterBlock(base + SEND_HEADER_OFFSET);
    this.buffers = buffers;
    this.timer = timer;
  }

  /** Frames that found the queue full. */
  get overruns(): u32 {
    return this.incoming.read(FIFO.OVERRUNS);
  }

  /** Copies the oldest frame and frees its buffer. False if none waits. */
  receive(into: CpuFrame): boolean {
    const hasFrame = this.receiveHeader(into);
    if (hasFrame) this.receiveContents(into);
    return hasFrame;
  }

  /** The first half of `receive`: the header of Table 4.2, with the addresses. The caller now holds the buffer. */
  receiveHeader(into: CpuFrame): boolean {
    const regs = this.incoming;
    if (regs.read(FIFO.LEVEL) === 0) return false;
    regs.write(FIFO.POP, 0);
    const addresses = regs.read(ADDRESSES);
    setU16BE(into.bytes, 0, ADDRESSES.DESTINATION_HIGH.get(addresses));
    setU32BE(into.bytes, DESTINATION_LOW_AT, regs.read(HEADER.DESTINATION_LOW));
    setU32BE(into.bytes, SOURCE_HIGH_AT, regs.read(HEADER.SOURCE_HIGH));
    setU16BE(into.bytes, SOURCE_LOW_AT, ADDRESSES.SOURCE_LOW.get(addresses));
    const origin = regs.read(ORIGIN);
    into.port = ORIGIN.IN_PORT.get(origin);
    into.vlan = ORIGIN.VLAN.get(origin);
    into.timestampNs = this.timer.widen(regs.read(HEADER.INGRESS_HIGH), regs.read(HEADER.INGRESS_LOW));

    const route = regs.read(ROUTE);
    into.length = TYPE_OFFSET + ROUTE.LENGTH.get(route);
    into.wireLength = regs.isSet(CLASS.TAGGED) ? into.length + TAG_BYTES : into.length;
    into.buffer = ROUTE.BUFFER.get(route);
    return true;
  }

  receiveContents(into: CpuFrame): void {
    into.length = Math.min(into.length, into.bytes.length);
    this.buffers.read(into.buffer, into.bytes, TYPE_OFFSET, into.length - TYPE_OFFSET);
    this.buffers.release(into.buffer);
  }

  /**
   * Sends a frame untagged by a set of ports, past the FDB. Returns the packet ID that its transmit events will
   * carry, or a negative `Status`. Call it from the main loop or from handlers, not from both.
   */
  send(frame: CpuFrame, ports: u32, queue: i32, wantsEvent: boolean): i32 {
    const buffer = this.buffers.allocate();
    return buffer < 0 ? buffer : this.sendIn(buffer, frame, ports, queue, wantsEvent);
  }

  /** `send`, in a buffer that the caller has allocated and now gives up. */
  sendIn(buffer: i32, frame: CpuFrame, ports: u32, queue: i32, wantsEvent: boolean): i32 {
    const { bytes, length } = frame;
    if (length < HEADER_BYTES || length > Math.min(MAX_FRAME_BYTES - TAG_BYTES, bytes.length)) {
      this.buffers.release(buffer);
      return Status.Invalid;
    }
    this.buffers.write(buffer, bytes, TYPE_OFFSET, length - TYPE_OFFSET);

    const regs = this.outgoing;
    regs.write(HEADER.SOURCE_HIGH, getU32BE(bytes, SOURCE_HIGH_AT));
    regs.write(ADDRESSES, ADDRESSES.SOURCE_LOW.of(getU16BE(bytes, SOURCE_LOW_AT)) | getU16BE(bytes, 0));
    regs.write(HEADER.DESTINATION_LOW, getU32BE(bytes, DESTINATION_LOW_AT));
    regs.write(ORIGIN, ORIGIN.BYPASS_FDB.mask);
    const contents = ROUTE.LENGTH.of(length - TYPE_OFFSET) | ROUTE.BUFFER.of(buffer);
    regs.write(ROUTE, ROUTE.OUT_PORTS.of(ports) | (wantsEvent ? ROUTE.EVENT.mask : 0) | contents);
    regs.write(CLASS, CLASS.QUEUE.of(queue));
    const packetId = regs.get(CPU_SEND.PACKET_ID.VALUE);
    regs.write(CPU_SEND.SEND, 0);
    return packetId;
  }
}

/** A port's transmit events. Its interrupt line is high while events wait. */
export class EventQueue {
  readonly irq: i32;
  /** These describe the event that `take` took last. */
  inPort: i32 = 0;
  packetId: u16 = 0;
  ingressNs: i64 = 0n;
  egressNs: i64 = 0n;
  private readonly regs: RegisterBlock;
  private readonly timer: BridgeTimer;

  constructor({ base, irq }: BlockDescription, timer: BridgeTimer) {
    this.irq = irq;
    this.regs = new RegisterBlock(base);
    this.timer = timer;
  }

  /** Events that found the queue full. */
  get overruns(): u32 {
    return this.regs.read(FIFO.OVERRUNS);
  }

  /** False if none waits. */
  take(): boolean {
    const { regs, timer } = this;
    if (regs.read(FIFO.LEVEL) === 0) return false;
    regs.write(FIFO.POP, 0);
    const origin = regs.read(EVENT.ORIGIN);
    this.inPort = EVENT.ORIGIN.IN_PORT.get(origin);
    this.packetId = EVENT.ORIGIN.PACKET_ID.get(origin);
    this.ingressNs = timer.widen(regs.read(EVENT.INGRESS_HIGH), regs.read(EVENT.INGRESS_LOW));
    this.egressNs = timer.widen(regs.read(EVENT.EGRESS_HIGH), regs.read(EVENT.EGRESS_LOW));
    return true;
  }
}
