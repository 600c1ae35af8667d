import { ADDRESS, RX } from '../../../firmware/drivers/intel-82540/descriptors.ts';
import { CTRL, IMS, PBA, RCTL, RXCSUM, Statistic } from '../../../firmware/drivers/intel-82540/registers.ts';
import { FCS_BYTES, MIN_FRAME_BYTES, TAG_BYTES, TYPE_OFFSET } from '../../../hal/ethernet.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Survey } from '../../kernel/ownership.ts';
import type { Frame } from '../../wires/ethernet.ts';
import type { MacSender } from '../../wires/mac-sender.ts';
import * as packets from '../../wires/packet.ts';
import type { Core } from './core.ts';
import { admissionOf, tagOf } from './filter.ts';
import { FlowControl } from './flow-control.ts';
import { Ring, wordOf } from './ring.ts';

const { STATUS, SIZE } = RX;

/** Without FCS. */
const LONGEST_BYTES = { normal: 1518, long: 16380 };
/** A 32-bit bus at 66 MHz, with the descriptor's fetch and write-back. */
const DMA = { setUpNs: 300, byteNs: 3.8 };

interface Stored {
  readonly bytes: Uint8Array;
  /** The last descriptor's status word. */
  readonly status: number;
}

export class Receiver {
  readonly ring: Ring;
  readonly flowControl: FlowControl;
  private readonly fifo: Stored[] = [];
  private readonly moved: Alarm;
  private fifoBytes = 0;
  /** Of the oldest frame, in earlier buffers. */
  private movedBytes = 0;

  constructor(
    private readonly core: Core,
    private readonly sender: MacSender,
  ) {
    this.ring = new Ring(core, 'receive', RCTL.EN, IMS.RXT0, () => this.wake());
    this.flowControl = new FlowControl(core, sender);
    this.moved = core.machine.clock.alarm(() => this.move());
  }

  reset(): void {
    for (const { bytes } of this.fifo.splice(0)) this.sender.drop('reset', bytes);
    this.ring.reset();
    this.flowControl.reset();
    this.moved.cancel();
    this.fifoBytes = 0;
    this.movedBytes = 0;
  }

  survey(survey: Survey): void {
    this.ring.survey(survey, () => this.bufferBytes);
  }

  wake(): void {
    if (this.moved.isSet || this.fifo.length === 0 || this.ring.owned === 0) return;
    this.moved.after(
      DMA.setUpNs + DMA.byteNs * Math.min(this.fifo[0].bytes.length - this.movedBytes, this.bufferBytes),
    );
  }

  receive({ bytes, corrupt }: Frame): void {
    const { core, sender } = this;
    const { regs } = core;
    if (!regs.isSet(RCTL.EN) || !regs.isSet(CTRL.SLU)) {
      sender.drop('receiver-off', bytes);
      return;
    }
    core.count(Statistic.Received);
    core.count(Statistic.BytesReceived, bytes.length + FCS_BYTES);
    const flaw = this.flawOf(bytes, corrupt);
    if (!flaw && this.flowControl.consumes(bytes)) return;
    const admission = admissionOf(regs, bytes);
    if (!admission) return;
    if (flaw) core.count(flaw.statistic);
    if (flaw && !regs.isSet(RCTL.SBP)) sender.drop(flaw.reason, bytes);
    else if (this.fifoBytes + bytes.length > 1024 * regs.get(PBA.RX_KIB)) {
      core.count(Statistic.Missed);
      core.raise(IMS.RXO);
      sender.drop('receive-fifo-full', bytes);
    } else {
      if (!flaw) core.countGood('receive', bytes);
      this.store(bytes, corrupt, STATUS.PIF.of(Number(admission === 'hashed')) | STATUS.CE.of(Number(corrupt)));
    }
  }

  private get bufferBytes(): number {
    const { regs } = this.core;
    return (2048 >> regs.get(RCTL.BSIZE)) * (regs.isSet(RCTL.BSEX) ? 16 : 1);
  }

  private flawOf({ length }: Uint8Array, corrupt: boolean): { statistic: Statistic; reason: DropReason } | null {
    if (length < MIN_FRAME_BYTES) {
      return { statistic: corrupt ? Statistic.Fragments : Statistic.Undersize, reason: 'too-short' };
    }
    if (length > LONGEST_BYTES[this.core.regs.isSet(RCTL.LPE) ? 'long' : 'normal']) {
      return { statistic: corrupt ? Statistic.Jabbers : Statistic.Oversize, reason: 'too-long' };
    }
    return corrupt ? { statistic: Statistic.CrcErrors, reason: 'bad-fcs' } : null;
  }

  private store(frame: Uint8Array, corrupt: boolean, kind: number): void {
    const { core } = this;
    const tag = core.regs.isSet(CTRL.VME) ? tagOf(core.regs, frame) : null;
    let bytes = core.regs.isSet(RCTL.SECRC) ? frame : packets.withFcs(frame, corrupt);
    let status = kind | this.checksumStatusOf(frame) | STATUS.DD.mask | STATUS.EOP.mask;
    if (tag !== null) {
      bytes = Buffer.concat([bytes.subarray(0, TYPE_OFFSET), bytes.subarray(TYPE_OFFSET + TAG_BYTES)]);
      status |= STATUS.VP.mask | STATUS.TAG.of(tag);
    }
    if (this.ring.owned === 0) core.count(Statistic.NoBuffers);
    this.fifo.push({ bytes, status });
    this.fifoBytes += bytes.length;
    this.flowControl.follow(this.fifoBytes, true);
    this.wake();
  }

  private checksumStatusOf(frame: Uint8Array): number {
    const { regs } = this.core;
    if (!regs.isSet(RXCSUM.IPOFL) && !regs.isSet(RXCSUM.TUOFL)) return STATUS.IXSM.mask;
    const packet = packets.packetOf(frame);
    if (packet?.version !== 4 || packet.isMalformed) return 0;
    const hasPorts = packet.transport === packets.TCP || packet.transport === packets.UDP;
    const header = STATUS.IPCS.mask | STATUS.IPE.of(Number(packets.hasBadHeader(packet)));
    const payload = STATUS.TCPCS.mask | STATUS.TCPE.of(Number(packets.hasBadPayload(packet)));
    return (regs.isSet(RXCSUM.IPOFL) ? header : 0) | (regs.isSet(RXCSUM.TUOFL) && hasPorts ? payload : 0);
  }

  /** Fills one buffer. A descriptor with a null address is passed over. */
  private move(): void {
    const { core, ring } = this;
    const descriptor = ring.owned > 0 && ring.fetch(0);
    if (!descriptor) return;
    const { bytes, status } = this.fifo[0];
    const room = wordOf(descriptor, ADDRESS) === 0 ? 0 : this.bufferBytes;
    const piece = bytes.subarray(this.movedBytes, this.movedBytes + room);
    if (room > 0 && !ring.transfer(descriptor, piece)) return;
    this.movedBytes += piece.length;
    if (this.movedBytes < bytes.length) ring.complete(piece.length, STATUS.DD.mask);
    else {
      const checksum = packets.complement(packets.sum(bytes.subarray(core.regs.get(RXCSUM.PCSS))));
      ring.complete(piece.length | SIZE.CHECKSUM.of(checksum), status);
      ring.notify(true);
      this.fifo.shift();
      this.fifoBytes -= bytes.length;
      this.movedBytes = 0;
      this.flowControl.follow(this.fifoBytes, false);
    }
    if (ring.owned === ring.length >> (core.regs.get(RCTL.RDMTS) + 1)) core.raise(IMS.RXDMT0);
    this.wake();
  }
}
