import { FCS_BYTES, MIN_FRAME_BYTES, PREAMBLE_BYTES, TAG_BYTES } from 'tsfw/hal';
import * as C from '../../../firmware/drivers/dw-gmac/counter-registers.ts';
import { RDES0, RDES4 } from '../../../firmware/drivers/dw-gmac/descriptors.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import { type Frame, isControl, pauseQuantaOf, withFcs } from '../../model.ts';
import {
  FIRST_TYPE,
  hasBadHeader,
  hasBadPayload,
  isTagged,
  type Packet,
  packetOf,
  payloadOffsetOf,
  typeOf,
} from '../../wires/packet.ts';
import type { Gmac } from './core.ts';
import type { Counters } from './counters.ts';
import type { Filters } from './filters.ts';
import { ptpStatusOf, wantsStamp } from './ptp-messages.ts';
import type { ReceiveDma } from './receive-dma.ts';
import type { SystemTime } from './system-time.ts';

const { CONFIG, FRAME_FILTER, OP_MODE } = R;
/** With FCS: past the first of each pair a frame is a giant, and at the second the watchdog cuts it off. */
const STANDARD_LIMITS = { giant: 1518, watchdog: 2048 };
const JUMBO_LIMITS = { giant: 9018, watchdog: 10240 };
const TWO_K_BYTES = 2000;
const MAX_BYTES = 16383;

/** Values of FRAME_FILTER.PCF. */
enum ControlFrames {
  None,
  AllButPause,
  All,
  Filtered,
}

interface Blocks {
  readonly filters: Filters;
  readonly counters: Counters;
  readonly time: SystemTime;
  readonly dma: ReceiveDma;
  readonly onPause: (quanta: number) => void;
}

/** The MAC's receiver: judges each frame, and passes those that are wanted to the DMA engine. */
export function receiverOf(gmac: Gmac, { filters, counters, time, dma, onPause }: Blocks): (frame: Frame) => void {
  const { regs } = gmac;
  const limits = (): typeof STANDARD_LIMITS => (regs.isSet(CONFIG.JE) ? JUMBO_LIMITS : STANDARD_LIMITS);
  const watchdogBytes = (): number => (regs.isSet(CONFIG.WD) ? MAX_BYTES : limits().watchdog);
  const longestOf = (frame: Uint8Array): number =>
    Math.max(limits().giant + (isTagged(frame) ? TAG_BYTES : 0), regs.isSet(CONFIG.TWO_K) ? TWO_K_BYTES : 0);

  /** Obeys a PAUSE, and says whether the control frame goes on to memory. */
  function takeControl({ bytes, corrupt }: Frame, passesFilters: boolean): boolean {
    const quanta = corrupt ? null : pauseQuantaOf(bytes, regs.isSet(R.FLOW_CTRL.UP) ? filters.ownAddress : null);
    if (quanta !== null) {
      counters.add(C.RX_PAUSES);
      if (regs.isSet(R.FLOW_CTRL.RFE) && regs.isSet(CONFIG.DM)) onPause(quanta);
    }
    const wanted: ControlFrames = regs.get(FRAME_FILTER.PCF);
    if (wanted === ControlFrames.Filtered) return passesFilters;
    return wanted === ControlFrames.All || (wanted === ControlFrames.AllButPause && quanta === null);
  }

  function typeStatusOf(frame: Uint8Array): number {
    const type = typeOf(frame);
    if (type >= FIRST_TYPE) return RDES0.FT.mask;
    if (Math.max(payloadOffsetOf(frame) + type, MIN_FRAME_BYTES) === frame.length) return 0;
    counters.add(C.RX_LENGTH_ERRORS);
    return RDES0.LE.mask;
  }

  /** With its FCS, unless that is stripped. */
  function storedFormOf({ bytes, corrupt }: Frame): Uint8Array {
    const type = typeOf(bytes);
    if (type < FIRST_TYPE && regs.isSet(CONFIG.ACS)) return bytes.subarray(0, payloadOffsetOf(bytes) + type);
    return (type >= FIRST_TYPE && regs.isSet(CONFIG.CST) ? bytes : withFcs(bytes, corrupt)).subarray(
      0,
      watchdogBytes(),
    );
  }

  return (frame) => {
    const { bytes } = frame;
    if (!regs.isSet(CONFIG.RE)) return;
    const isGiant = bytes.length + FCS_BYTES > longestOf(bytes);
    counters.received(bytes, frame.corrupt, isGiant);
    const parses =
      regs.isSet(CONFIG.IPC) || regs.isSet(FRAME_FILTER.IPFE) || regs.isSet(FRAME_FILTER.DNTU) || time.isEnabled;
    const packet = parses ? packetOf(bytes) : null;
    const filterStatus = filters.statusOf(bytes);
    const ipStatus = filters.ipStatusOf(packet);
    const passes = filters.passes(bytes, filterStatus) && ipStatus !== null;
    if (!(isControl(bytes) ? takeControl(frame, passes) : passes) && !regs.isSet(FRAME_FILTER.RA)) return;

    const isCut = bytes.length + FCS_BYTES > watchdogBytes();
    const checksums = regs.isSet(CONFIG.IPC) ? checksumStatusOf(packet) : 0;
    const isDamaged = frame.corrupt || isCut;
    const failsChecksum = RDES4.HEADER_ERROR.isSet(checksums) || RDES4.PAYLOAD_ERROR.isSet(checksums);
    if (isCut) {
      counters.add(C.RX_WATCHDOG_ERRORS);
      gmac.raise(R.STATUS.RWT);
    }
    if (!regs.isSet(OP_MODE.FEF) && (isDamaged || (failsChecksum && !regs.isSet(OP_MODE.DT)))) return;
    if (bytes.length < MIN_FRAME_BYTES && (frame.corrupt || !regs.isSet(OP_MODE.FUF))) return;
    if (isGiant && regs.isSet(OP_MODE.DGF)) return;

    const ptpStatus = time.isEnabled ? ptpStatusOf(regs, bytes, packet) : 0;
    const sfdNs = frame.startNs + (PREAMBLE_BYTES * 8000) / gmac.megabits;
    const stamp = time.isEnabled && wantsStamp(regs, ptpStatus) ? time.stampAt(sfdNs) : null;
    const extended = checksums | ptpStatus | (ipStatus ?? 0);
    let status = filterStatus | typeStatusOf(bytes) | RDES0.CE.of(+frame.corrupt) | RDES0.RWT.of(+isCut);
    if (gmac.hasLongDescriptors)
      status |= RDES0.PCE_OR_EXTENDED.of(+(extended !== 0)) | RDES0.IPC_OR_STAMPED.of(+(stamp !== null));
    else if (regs.isSet(CONFIG.IPC)) status = withShortChecksumStatus(status, checksums);
    else status |= RDES0.IPC_OR_STAMPED.of(+isGiant);
    status |= RDES0.ES.of(+(isDamaged || failsChecksum || isGiant));
    dma.enqueue({ bytes: storedFormOf(frame), status, extended, stamp });
  };
}

/** The checksum bits of RDES4. */
function checksumStatusOf(packet: Packet | null): number {
  if (!packet) return RDES4.BYPASSED.mask;
  const isBadHeader = hasBadHeader(packet);
  return (
    (packet.version === 4 ? RDES4.IPV4 : RDES4.IPV6).mask |
    RDES4.PAYLOAD.of(isBadHeader ? 0 : (packet.transport?.code ?? 0)) |
    RDES4.HEADER_ERROR.of(+isBadHeader) |
    RDES4.PAYLOAD_ERROR.of(+hasBadPayload(packet))
  );
}

/** Four-word descriptors squeeze the same into three bits (table 17-11). */
function withShortChecksumStatus(status: number, checksums: number): number {
  const { FT, IPC_OR_STAMPED: header, PCE_OR_EXTENDED: payload } = RDES0;
  if (!FT.isSet(status)) return status;
  if (RDES4.BYPASSED.isSet(checksums)) return (status & ~FT.mask) | header.mask | payload.mask;
  if (RDES4.PAYLOAD.get(checksums) === 0 && !RDES4.HEADER_ERROR.isSet(checksums))
    return (status & ~FT.mask) | payload.mask;
  return status | header.of(RDES4.HEADER_ERROR.get(checksums)) | payload.of(RDES4.PAYLOAD_ERROR.get(checksums));
}
