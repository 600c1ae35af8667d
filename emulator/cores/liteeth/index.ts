import { isFullDuplex, MIN_FRAME_BYTES, PREAMBLE_BYTES } from 'tsfw/hal';
import { type Core, type DropReason, type Frame, padded } from 'tsfw/model';
import * as description from '../../../firmware/drivers/liteeth/registers.ts';
import { EVENT } from '../../../firmware/drivers/litex-registers.ts';
import { CsrWindow } from '../litex-timer/csr-window.ts';
import { attachPhyBlock } from './phy-block.ts';

const { SLOT_FRAME_BYTES } = description;
/** A slot has the whole words of its longest frame, and nothing behind them. */
const SLOT_BYTES = 4 * Math.ceil(SLOT_FRAME_BYTES / 4);
/** What the receiver's clock crossing replays after a reset depends on the traffic before it. */
const STALE_BYTES = 4;

interface Entry {
  readonly slot: number;
  readonly length: number;
  readonly timestamp: number;
}

export default function liteEth(core: Core, part: description.LiteEthDescription): void {
  const R = description.registersOf(part);
  const { rxSlots, txSlots, slotSize } = description.slotsOf(part);
  const abilities = description.abilitiesOf(part);
  const csrs = new CsrWindow(core, R, part);
  const clock = core.oscillator(part.clockHz);

  /** Frames that wait for the CPU, frames that wait for the wire, and the timestamps of those that have left. */
  let [received, queued, stamps]: Entry[][] = [[], [], []];
  let [nextSlot, errors, crcErrors] = [0, 0, 0];
  /** Since when a receive slot has been free. The core looks as a frame's first bytes arrive. */
  let readySinceNs = 0;
  let hasSent = false;
  let hasReceived = false;
  let isOutOfStep = false;

  const mapSlot = (name: string, index: number, onWrite?: () => void): Uint8Array =>
    core.mapMemory({
      name,
      base: part.buffers + index * slotSize,
      size: SLOT_BYTES,
      isReadOnly: !onWrite,
      onAccess: (_, isWrite) => isWrite && onWrite?.(),
    });
  const incoming = Array.from({ length: rxSlots }, (_, slot) => mapSlot(`receive slot ${slot}`, slot));
  const outgoing = Array.from({ length: txSlots }, (_, slot) =>
    mapSlot(`send slot ${slot}`, rxSlots + slot, () => {
      if (queued.some((entry) => entry.slot === slot)) {
        core.violation('slot-in-use', `send slot ${slot} was written before its frame had left`);
      }
    }),
  );

  const isSendPending = (): boolean => (R.READER_TIMESTAMP ? stamps.length > 0 : hasSent);
  const update = (): void => {
    readySinceNs = received.length < rxSlots ? Math.min(readySinceNs, core.nowNs) : Number.POSITIVE_INFINITY;
    const writer = received.length > 0 && (csrs.get(R.WRITER_EV_ENABLE) & EVENT) !== 0;
    core.setInterrupt(writer || (isSendPending() && (csrs.get(R.READER_EV_ENABLE) & EVENT) !== 0));
  };

  const wire = core.ethernet({
    phy: part.phy,
    dropReasons: ['bad-fcs', 'too-short', 'too-long', 'no-buffer', 'wrong-speed', 'queue-full'],
    receive,
    onReady: sendNext,
  });
  /** A half-duplex link has the clocks of the full-duplex mode that is one bit above it. */
  const hasWrongSpeed = (): boolean => wire.byteNs > 0 && (abilities & (wire.link | (wire.link << 1))) === 0;

  function faultOf(bytes: Uint8Array, { corrupt, startNs }: Frame): DropReason | null {
    if (corrupt && !part.deliversBadFcs) return 'bad-fcs';
    if (bytes.length < MIN_FRAME_BYTES) return 'too-short';
    if (bytes.length > SLOT_FRAME_BYTES) return 'too-long';
    return readySinceNs > startNs + PREAMBLE_BYTES * wire.byteNs ? 'no-buffer' : null;
  }

  function receive(frame: Frame): void {
    if (hasWrongSpeed()) {
      wire.drop('wrong-speed', frame.bytes);
      return;
    }
    const stale = incoming[(nextSlot + rxSlots - 1) % rxSlots].subarray(0, isOutOfStep ? STALE_BYTES : 0);
    const bytes = isOutOfStep ? Uint8Array.of(...stale, ...frame.bytes) : frame.bytes;
    [hasReceived, isOutOfStep] = [true, false];
    const fault = faultOf(bytes, frame);
    if (fault) {
      errors++;
      if (fault === 'bad-fcs') crcErrors++;
      wire.drop(fault, frame.bytes);
      return;
    }
    incoming[nextSlot].set(bytes);
    received.push({ slot: nextSlot, length: bytes.length, timestamp: clock.cyclesAt(frame.startNs) });
    nextSlot = (nextSlot + 1) % rxSlots;
    update();
  }

  function sendNext(): void {
    if (wire.isSending || queued.length === 0) return;
    const [{ slot, length }] = queued;
    const bytes = padded(outgoing[slot].subarray(0, length));
    const timestamp = clock.cyclesAt(core.nowNs);
    const done = (): void => {
      queued.shift();
      hasSent = true;
      if (stamps.length < txSlots) stamps.push({ slot, length, timestamp });
      update();
    };
    if (hasWrongSpeed()) {
      wire.drop('wrong-speed', bytes);
      wire.skip(done);
      return;
    }
    if (wire.byteNs > 0 && !isFullDuplex(wire.link)) core.violation('duplex-mismatch', 'LiteEth has no half duplex');
    wire.send(bytes, done);
  }

  csrs.onRead(R.WRITER_SLOT, () => received[0]?.slot ?? 0);
  csrs.onRead(R.WRITER_LENGTH, () => received[0]?.length ?? 0);
  csrs.onRead(R.WRITER_TIMESTAMP, () => received[0]?.timestamp ?? 0);
  csrs.onRead(R.WRITER_ERRORS, () => errors);
  csrs.onRead(R.CRC_ERRORS, () => crcErrors);
  csrs.onRead(R.PREAMBLE_CRC, () => 1);
  for (const csr of [R.WRITER_EV_STATUS, R.WRITER_EV_PENDING]) csrs.onRead(csr, () => Number(received.length > 0));
  csrs.onWrite(R.WRITER_EV_PENDING, (written) => {
    if ((written & EVENT) !== 0) received.shift();
    update();
  });

  csrs.onRead(R.READER_READY, () => Number(queued.length < txSlots));
  csrs.onRead(R.READER_LEVEL, () => queued.length);
  csrs.onRead(R.READER_TIMESTAMP_SLOT, () => stamps[0]?.slot ?? 0);
  csrs.onRead(R.READER_TIMESTAMP, () => stamps[0]?.timestamp ?? 0);
  csrs.onRead(R.READER_EV_STATUS, () => Number(R.READER_TIMESTAMP !== null && isSendPending()));
  csrs.onRead(R.READER_EV_PENDING, () => Number(isSendPending()));
  csrs.onWrite(R.READER_EV_PENDING, (written) => {
    if ((written & EVENT) === 0) return;
    hasSent = false;
    stamps.shift();
    update();
  });
  csrs.onWrite(R.READER_START, () => {
    const [slot, length] = [csrs.get(R.READER_SLOT), csrs.get(R.READER_LENGTH)];
    if (slot >= txSlots || length === 0 || length > SLOT_FRAME_BYTES) {
      core.violation('bad-command', `there is no frame of ${length} bytes in send slot ${slot}`);
    } else if (queued.length === txSlots) {
      core.violation('start-while-full', 'READER_START was written while READER_READY was 0, so the frame is lost');
      wire.drop('queue-full', null);
    } else {
      queued.push({ slot, length, timestamp: 0 });
      sendNext();
    }
  });
  for (const csr of [R.WRITER_EV_ENABLE, R.READER_EV_ENABLE]) csrs.onWrite(csr, update);

  const resetPhyBlock = attachPhyBlock(core, part, (isHeld) => {
    wire.holdPhyInReset(isHeld);
    isOutOfStep ||= hasReceived;
    hasReceived = false;
  });
  core.onReset(() => {
    wire.reset();
    resetPhyBlock();
    csrs.regs.reset();
    [received, queued, stamps] = [[], [], []];
    nextSlot = errors = crcErrors = 0;
    hasSent = hasReceived = isOutOfStep = false;
    update();
  });
}
