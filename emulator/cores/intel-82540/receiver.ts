import { FCS_BYTES, MIN_FRAME_BYTES, TAG_BYTES, TYPE_OFFSET } from 'tsfw/hal';
import { ADDRESS, RX } from '../../../firmware/drivers/intel-82540/descriptors.ts';
import { CTRL, IMS, PBA, RCTL, RXCSUM, Statistic } from '../../../firmware/drivers/intel-82540/registers.ts';
import { type DropReason, type Frame, type Survey, wordOf } from '../../model.ts';
import * as packets from '../../wires/packet.ts';
import type { Chip } from './core.ts';
import { admissionOf, tagOf } from './filter.ts';
import { FlowControl } from './flow-control.ts';
import { Ring } from './ring.ts';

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

export interface Receiver {
  readonly ring: Ring;
  readonly flowControl: FlowControl;
  receive(frame: Frame): void;
  survey(survey: Survey): void;
  reset(): void;
}

export function receiverOf(chip: Chip): Receiver {
  const { core, regs, wire } = chip;
  const ring = new Ring(chip, 'receive', RCTL.EN, IMS.RXT0, wake);
  const flowControl = new FlowControl(chip);
  const moved = core.alarm(move);
  const fifo: Stored[] = [];
  let fifoBytes = 0;
  /** Of the oldest frame, in earlier buffers. */
  let movedBytes = 0;
  const bufferBytes = (): number => (2048 >> regs.get(RCTL.BSIZE)) * (regs.isSet(RCTL.BSEX) ? 16 : 1);

  function receive({ bytes, corrupt }: Frame): void {
    if (!regs.isSet(RCTL.EN) || !regs.isSet(CTRL.SLU)) {
      wire.drop('receiver-off', bytes);
      return;
    }
    chip.count(Statistic.Received);
    chip.count(Statistic.BytesReceived, bytes.length + FCS_BYTES);
    const flaw = flawOf(bytes, corrupt);
    if (!flaw && flowControl.consumes(bytes)) return;
    const admission = admissionOf(regs, bytes);
    if (!admission) return;
    if (flaw) chip.count(flaw[1]);
    if (flaw && !regs.isSet(RCTL.SBP)) wire.drop(flaw[0], bytes);
    else if (fifoBytes + bytes.length > 1024 * regs.get(PBA.RX_KIB)) {
      chip.count(Statistic.Missed);
      chip.raise(IMS.RXO);
      wire.drop('receive-fifo-full', bytes);
    } else {
      if (!flaw) chip.countGood('receive', bytes);
      store(bytes, corrupt, STATUS.PIF.of(Number(admission === 'hashed')) | STATUS.CE.of(Number(corrupt)));
    }
  }

  function flawOf({ length }: Uint8Array, corrupt: boolean): [DropReason, Statistic] | null {
    const longest = LONGEST_BYTES[regs.isSet(RCTL.LPE) ? 'long' : 'normal'];
    if (length < MIN_FRAME_BYTES) return ['too-short', corrupt ? Statistic.Fragments : Statistic.Undersize];
    if (length > longest) return ['too-long', corrupt ? Statistic.Jabbers : Statistic.Oversize];
    return corrupt ? ['bad-fcs', Statistic.CrcErrors] : null;
  }

  function store(frame: Uint8Array, corrupt: boolean, kind: number): void {
    const tag = regs.isSet(CTRL.VME) ? tagOf(regs, frame) : null;
    let bytes = regs.isSet(RCTL.SECRC) ? frame : packets.withFcs(frame, corrupt);
    let status = kind | checksumStatusOf(frame) | STATUS.DD.mask | STATUS.EOP.mask;
    if (tag !== null) {
      bytes = Buffer.concat([bytes.subarray(0, TYPE_OFFSET), bytes.subarray(TYPE_OFFSET + TAG_BYTES)]);
      status |= STATUS.VP.mask | STATUS.TAG.of(tag);
    }
    if (ring.owned === 0) chip.count(Statistic.NoBuffers);
    fifo.push({ bytes, status });
    fifoBytes += bytes.length;
    flowControl.follow(fifoBytes, true);
    wake();
  }

  function checksumStatusOf(frame: Uint8Array): number {
    if (!regs.isSet(RXCSUM.IPOFL) && !regs.isSet(RXCSUM.TUOFL)) return STATUS.IXSM.mask;
    const packet = packets.packetOf(frame);
    if (packet?.version !== 4 || packet.isMalformed) return 0;
    const hasPorts = packet.transport === packets.TCP || packet.transport === packets.UDP;
    const header = STATUS.IPCS.mask | STATUS.IPE.of(Number(packets.hasBadHeader(packet)));
    const payload = STATUS.TCPCS.mask | STATUS.TCPE.of(Number(packets.hasBadPayload(packet)));
    return (regs.isSet(RXCSUM.IPOFL) ? header : 0) | (regs.isSet(RXCSUM.TUOFL) && hasPorts ? payload : 0);
  }

  function wake(): void {
    if (moved.isSet || fifo.length === 0 || ring.owned === 0) return;
    moved.after(DMA.setUpNs + DMA.byteNs * Math.min(fifo[0].bytes.length - movedBytes, bufferBytes()));
  }

  /** Fills one buffer. A descriptor with a null address is passed over. */
  function move(): void {
    const descriptor = ring.owned > 0 && ring.fetch(0);
    if (!descriptor) return;
    const { bytes, status } = fifo[0];
    const room = wordOf(descriptor, ADDRESS) === 0 ? 0 : bufferBytes();
    const piece = bytes.subarray(movedBytes, movedBytes + room);
    if (room > 0 && !ring.transfer(descriptor, piece)) return;
    movedBytes += piece.length;
    if (movedBytes < bytes.length) ring.complete(piece.length, STATUS.DD.mask);
    else {
      const checksum = packets.internetChecksum(bytes.subarray(regs.get(RXCSUM.PCSS)));
      ring.complete(piece.length | SIZE.CHECKSUM.of(checksum), status);
      ring.notify(true);
      fifo.shift();
      fifoBytes -= bytes.length;
      movedBytes = 0;
      flowControl.follow(fifoBytes, false);
    }
    if (ring.owned === ring.length >> (regs.get(RCTL.RDMTS) + 1)) chip.raise(IMS.RXDMT0);
    wake();
  }

  function reset(): void {
    for (const { bytes } of fifo.splice(0)) wire.drop('reset', bytes);
    ring.reset();
    flowControl.reset();
    moved.cancel();
    fifoBytes = movedBytes = 0;
  }

  regs.onWrite(RCTL, () => {
    if (regs.isSet(RCTL.LBM)) core.unmodelled('loopback');
    ring.check();
    wake();
  });
  return { ring, flowControl, receive, reset, survey: (survey) => ring.survey(survey, bufferBytes) };
}
