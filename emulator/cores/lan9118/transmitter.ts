import { MIN_FRAME_BYTES, setU32LE } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import { type CsmaRules, type Ethernet, IEEE_RULES, padded, type SendOutcome, withoutFcs } from '../../model.ts';
import type { Chip } from './core.ts';
import type { Receiver } from './receiver.ts';

const { TX_CFG, TX_STATUS, TX_FIFO_INF, FIFO_INT, INT_EN } = R;
const { A, B } = R.TX_CMD;
const { CR } = R.MAC;

const STATUS_FIFO_BYTES = 512;
const STATUSES = STATUS_FIFO_BYTES / 4;
/** The longest buffer, with its offset and its filler. */
const BUFFER_BYTES = 2112;
/** By the value of MAC_CR.BOLMT. */
const DOUBLINGS = [10, 8, 4, 1];
/** 24,288 bit times. */
const LONGEST_DEFERRAL_BYTES = 3036;

interface Packet {
  readonly commandB: number;
  readonly bytes: Uint8Array;
  /** How much of it has been written, and how much of the FIFO that takes. */
  length: number;
  fifoBytes: number;
}

export interface Transmitter {
  failsNext: boolean;
  poll(): void;
  conditions(): number;
  reset(): void;
}

export function csmaRulesOf({ mac }: Chip): CsmaRules | null {
  if (mac.isSet(CR.FDPX)) return null;
  return {
    ...IEEE_RULES,
    retries: mac.isSet(CR.DISRTY) ? 0 : IEEE_RULES.retries,
    doublings: DOUBLINGS[mac.get(CR.BOLMT)],
    lateAfterBytes: mac.isSet(CR.LCOLL) ? Number.POSITIVE_INFINITY : IEEE_RULES.lateAfterBytes,
    longestDeferralBytes: mac.isSet(CR.DFCHK) ? LONGEST_DEFERRAL_BYTES : Number.POSITIVE_INFINITY,
  };
}

/** The TX data and status FIFOs. A frame is sent once all of it is there, and takes its room until it has left. */
export function transmitterOf(chip: Chip, wire: Ethernet, loopBack: Receiver['receive']): Transmitter {
  const { core, regs, mac } = chip;
  const transmitter = { failsNext: false, poll, conditions, reset };
  const packets: Packet[] = [];
  const statuses: number[] = [];
  let partial: Packet | null = null;
  /** The buffer that is being written: its commands, then its data. */
  const commands: number[] = [];
  const buffer = new Uint8Array(BUFFER_BYTES);
  let [written, usedBytes] = [0, 0];
  let isOutOfStep = false;
  const freeBytes = (): number => Math.max(0, chip.sendBytes - STATUS_FIFO_BYTES - usedBytes);

  function conditions(): number {
    return (
      INT_EN.TDFA.of(Number(freeBytes() > R.LEVEL_BYTES * regs.get(FIFO_INT.TX_ROOM))) |
      INT_EN.TSFL.of(Number(statuses.length > regs.get(FIFO_INT.TX_STATUSES))) |
      INT_EN.TSFF.of(Number(statuses.length === STATUSES))
    );
  }

  function poll(): void {
    if (regs.isSet(TX_CFG.STOP_TX) && !wire.isSending) {
      regs.take(TX_CFG, ~TX_CFG.TXSAO.mask);
      chip.raise(INT_EN.TXSTOP);
    }
    const isOn = regs.isSet(TX_CFG.TX_ON) && mac.isSet(CR.TXEN);
    const isStalled = statuses.length === STATUSES && !regs.isSet(TX_CFG.TXSAO);
    const packet = isOn && !isStalled && wire.isReady && packets.shift();
    if (!packet) return;
    const pads = packet.length < MIN_FRAME_BYTES && !B.NO_PADDING.isSet(packet.commandB);
    const bytes = pads ? padded(packet.bytes) : packet.bytes;
    const [frame, corrupt] = pads || !B.NO_FCS.isSet(packet.commandB) ? [bytes, false] : withoutFcs(bytes);
    if (mac.isSet(CR.LOOPBK)) {
      wire.skip(() => {
        finish(packet, 0);
        loopBack(frame, corrupt);
      });
    } else wire.send(frame, (outcome) => finish(packet, statusOf(outcome, mac.isSet(CR.FDPX))), corrupt);
  }

  function finish({ commandB, fifoBytes }: Packet, status: number): void {
    const overflows = statuses.length === STATUSES;
    usedBytes = Math.max(0, usedBytes - fifoBytes);
    if (!overflows) statuses.push((status | (commandB & B.TAG.mask)) >>> 0);
    chip.raise(INT_EN.TXSO, overflows);
  }

  function dumpData(): void {
    for (const { bytes } of packets.splice(0)) wire.drop('reset', bytes);
    commands.length = written = usedBytes = 0;
    [partial, isOutOfStep] = [null, false];
  }

  function reset(): void {
    wire.reset();
    dumpData();
    statuses.length = 0;
  }

  function endBuffer(commandA: number, commandB: number): void {
    const bytes = buffer.subarray(A.OFFSET.get(commandA)).subarray(0, A.SIZE.get(commandA));
    const [isFirst, isLast] = [A.FIRST.isSet(commandA), A.LAST.isSet(commandA)];
    const packet = partial ?? { commandB, bytes: new Uint8Array(B.LENGTH.get(commandB)), length: 0, fifoBytes: 0 };
    const end = packet.length + bytes.length;
    if (isFirst === (partial !== null)) fail('FIRST must mark the first buffer of a frame, and no other');
    else if (commandB !== packet.commandB) fail('command B must be the same for each buffer of a frame');
    else if (isLast ? end !== packet.bytes.length : end > packet.bytes.length) {
      fail(`the buffers hold ${end} bytes, and command B says ${packet.bytes.length}`);
    } else if (!isFirst && !isLast && bytes.length < 4) fail('a middle buffer needs four bytes or more');
    else if (transmitter.failsNext) fail();
    if (isOutOfStep) return;

    packet.bytes.set(bytes, packet.length);
    packet.length = end;
    packet.fifoBytes += 4 * commands.length + written;
    commands.length = written = 0;
    partial = isLast ? null : packet;
    if (isLast) packets.push(packet);
    chip.raise(INT_EN.TX_IOC, A.INTERRUPT.isSet(commandA));
    poll();
  }

  /** The chip can no longer tell commands from data, and takes nothing more until the FIFO is emptied. */
  function fail(message?: string, rule: string = 'bad-command'): void {
    if (message) core.violation(rule, message);
    transmitter.failsNext = false;
    isOutOfStep = true;
    wire.drop('fifo-error', null);
    chip.raise(INT_EN.TXE);
  }

  regs.onWrite(R.TX_DATA, (word) => {
    if (isOutOfStep) return;
    if (freeBytes() === 0) {
      chip.raise(INT_EN.TDFO);
      return fail('the TX data FIFO was written while full', 'fifo-overrun');
    }
    usedBytes += 4;
    if (commands.length < 2) commands.push(word);
    else {
      setU32LE(buffer, written, word);
      written += 4;
    }
    const [commandA, commandB] = commands;
    const alignment = R.ALIGNMENT_BYTES[A.ALIGNMENT.get(commandA)];
    if (alignment === undefined) fail('command A asks for end alignment 3, which does not exist');
    else if (commandB !== undefined && written % alignment === 0) {
      if (written >= A.OFFSET.get(commandA) + A.SIZE.get(commandA)) endBuffer(commandA, commandB);
    }
  });
  regs.onWrite(TX_CFG, () => {
    const word = regs.take(TX_CFG, TX_CFG.TXD_DUMP.mask | TX_CFG.TXS_DUMP.mask);
    if (TX_CFG.TXD_DUMP.isSet(word)) dumpData();
    if (TX_CFG.TXS_DUMP.isSet(word)) statuses.length = 0;
    poll();
  });
  regs.onRead(TX_FIFO_INF, () => freeBytes() | TX_FIFO_INF.STATUSES.of(statuses.length));
  regs.onRead(R.TX_STATUS_PEEK, () => statuses[0] ?? 0);
  regs.onRead(TX_STATUS, () => {
    const status = statuses.shift();
    if (status === undefined) core.violation('fifo-underrun', 'the TX status FIFO was read while empty');
    poll();
    return status ?? 0;
  });
  return transmitter;
}

function statusOf({ failure, collisions, deferred }: SendOutcome, isFullDuplex: boolean): number {
  const causes = {
    'link-down': TX_STATUS.NO_CARRIER,
    'late-collision': TX_STATUS.LATE_COLLISION,
    'retry-limit': TX_STATUS.RETRY_LIMIT,
    'deferred-too-long': TX_STATUS.DEFERRED_TOO_LONG,
  };
  // The carrier bits mean nothing in full duplex, where the chip may set them on a good frame. The model always does.
  const flags = (failure ? causes[failure].mask : 0) | TX_STATUS.NO_CARRIER.of(Number(isFullDuplex));
  const errors = flags | TX_STATUS.ERROR.of(Number(flags !== 0));
  return errors | TX_STATUS.COLLISIONS.of(collisions) | TX_STATUS.DEFERRED.of(Number(deferred));
}
