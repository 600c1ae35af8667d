import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import { setU32LE } from '../../../hal/bytes.ts';
import { MIN_FRAME_BYTES } from '../../../hal/ethernet.ts';
import { type CsmaRules, IEEE_RULES, type SendOutcome } from '../../wires/csma.ts';
import type { Jack } from '../../wires/ethernet.ts';
import { MacSender } from '../../wires/mac-sender.ts';
import { padded, withoutFcs } from '../../wires/packet.ts';
import type { Core } from './core.ts';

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

/** The TX data and status FIFOs. A frame is sent once all of it is there, and takes its room until it has left. */
export class Transmitter {
  readonly sender: MacSender;
  failsNext = false;
  private packets: Packet[] = [];
  private statuses: number[] = [];
  private usedBytes = 0;
  private partial: Packet | null = null;
  /** The buffer that is being written: its commands, then its data. */
  private readonly buffer = new Uint8Array(BUFFER_BYTES);
  private commands: number[] = [];
  private written = 0;
  private isOutOfStep = false;

  constructor(
    private readonly core: Core,
    jack: Jack,
    private readonly loopBack: (bytes: Uint8Array, corrupt: boolean) => void,
  ) {
    const { regs, mac } = core;
    this.sender = new MacSender(core.machine, core.name, jack, () => this.poll());
    this.sender.rules = (): CsmaRules | null => (mac.isSet(CR.FDPX) ? null : this.rules());
    regs.onWrite(R.TX_DATA, (word) => this.take(word));
    regs.onWrite(TX_CFG, (written) => {
      if (TX_CFG.TXD_DUMP.isSet(written)) this.dumpData();
      if (TX_CFG.TXS_DUMP.isSet(written)) this.statuses = [];
      regs.state(TX_CFG).value &= ~(TX_CFG.TXD_DUMP.mask | TX_CFG.TXS_DUMP.mask);
      this.poll();
    });
    regs.onRead(TX_FIFO_INF, () => this.freeBytes | TX_FIFO_INF.STATUSES.of(this.statuses.length));
    regs.onRead(R.TX_STATUS_PEEK, () => this.statuses[0] ?? 0);
    regs.onRead(TX_STATUS, () => {
      const status = this.statuses.shift();
      if (status === undefined) core.violation('fifo-underrun', 'the TX status FIFO was read while empty');
      this.poll();
      return status ?? 0;
    });
  }

  get conditions(): number {
    const { regs } = this.core;
    return (
      INT_EN.TDFA.of(Number(this.freeBytes > R.LEVEL_BYTES * regs.get(FIFO_INT.TX_ROOM))) |
      INT_EN.TSFL.of(Number(this.statuses.length > regs.get(FIFO_INT.TX_STATUSES))) |
      INT_EN.TSFF.of(Number(this.statuses.length === STATUSES))
    );
  }

  reset(): void {
    this.sender.reset();
    this.dumpData();
    this.statuses = [];
  }

  poll(): void {
    const { core, sender } = this;
    const { regs, mac } = core;
    if (regs.isSet(TX_CFG.STOP_TX) && !sender.isSending) {
      regs.state(TX_CFG).value &= TX_CFG.TXSAO.mask;
      core.raise(INT_EN.TXSTOP);
    }
    const isOn = regs.isSet(TX_CFG.TX_ON) && mac.isSet(CR.TXEN);
    const isStalled = this.statuses.length === STATUSES && !regs.isSet(TX_CFG.TXSAO);
    const packet = isOn && !isStalled && sender.isReady && this.packets.shift();
    if (!packet) return;
    const pads = packet.length < MIN_FRAME_BYTES && !B.NO_PADDING.isSet(packet.commandB);
    const bytes = pads ? padded(packet.bytes) : packet.bytes;
    const [frame, corrupt] = pads || !B.NO_FCS.isSet(packet.commandB) ? [bytes, false] : withoutFcs(bytes);
    if (mac.isSet(CR.LOOPBK)) {
      sender.skip(() => {
        this.finish(packet, 0);
        this.loopBack(frame, corrupt);
      });
    } else sender.send(frame, corrupt, (outcome) => this.finish(packet, statusOf(outcome, mac.isSet(CR.FDPX))));
  }

  private get freeBytes(): number {
    return Math.max(0, this.core.sendBytes - STATUS_FIFO_BYTES - this.usedBytes);
  }

  private rules(): CsmaRules {
    const { mac } = this.core;
    return {
      ...IEEE_RULES,
      retries: mac.isSet(CR.DISRTY) ? 0 : IEEE_RULES.retries,
      doublings: DOUBLINGS[mac.get(CR.BOLMT)],
      lateAfterBytes: mac.isSet(CR.LCOLL) ? Number.POSITIVE_INFINITY : IEEE_RULES.lateAfterBytes,
      longestDeferralBytes: mac.isSet(CR.DFCHK) ? LONGEST_DEFERRAL_BYTES : Number.POSITIVE_INFINITY,
    };
  }

  private dumpData(): void {
    for (const { bytes } of this.packets) this.sender.drop('reset', bytes);
    this.packets = [];
    this.usedBytes = 0;
    this.partial = null;
    this.commands = [];
    this.written = 0;
    this.isOutOfStep = false;
  }

  private take(word: number): void {
    if (this.isOutOfStep) return;
    if (this.freeBytes === 0) {
      this.core.raise(INT_EN.TDFO);
      this.fail('fifo-overrun', 'the TX data FIFO was written while full');
      return;
    }
    this.usedBytes += 4;
    if (this.commands.length < 2) this.commands.push(word);
    else {
      setU32LE(this.buffer, this.written, word);
      this.written += 4;
    }
    const [commandA, commandB] = this.commands;
    const alignment = R.ALIGNMENT_BYTES[A.ALIGNMENT.get(commandA)];
    if (alignment === undefined) this.fail('bad-command', 'command A asks for end alignment 3, which does not exist');
    else if (commandB !== undefined && this.written % alignment === 0) {
      if (this.written >= A.OFFSET.get(commandA) + A.SIZE.get(commandA)) this.endBuffer(commandA, commandB);
    }
  }

  private endBuffer(commandA: number, commandB: number): void {
    const bytes = this.buffer.subarray(A.OFFSET.get(commandA)).subarray(0, A.SIZE.get(commandA));
    const isFirst = A.FIRST.isSet(commandA);
    const isLast = A.LAST.isSet(commandA);
    const packet = this.partial ?? { commandB, bytes: new Uint8Array(B.LENGTH.get(commandB)), length: 0, fifoBytes: 0 };
    const end = packet.length + bytes.length;
    if (isFirst === (this.partial !== null))
      this.fail('bad-command', 'FIRST must mark the first buffer of a frame, and no other');
    else if (commandB !== packet.commandB)
      this.fail('bad-command', 'command B must be the same for each buffer of a frame');
    else if (isLast ? end !== packet.bytes.length : end > packet.bytes.length) {
      this.fail('bad-command', `the buffers hold ${end} bytes, and command B says ${packet.bytes.length}`);
    } else if (!isFirst && !isLast && bytes.length < 4)
      this.fail('bad-command', 'a middle buffer needs four bytes or more');
    else if (this.failsNext) this.fail();
    if (this.isOutOfStep) return;

    packet.bytes.set(bytes, packet.length);
    packet.length = end;
    packet.fifoBytes += 4 * this.commands.length + this.written;
    this.commands = [];
    this.written = 0;
    this.partial = isLast ? null : packet;
    if (isLast) this.packets.push(packet);
    this.core.raise(INT_EN.TX_IOC, A.INTERRUPT.isSet(commandA));
    this.poll();
  }

  /** The chip can no longer tell commands from data, and takes nothing more until the FIFO is emptied. */
  private fail(rule?: string, message: string = ''): void {
    if (rule) this.core.violation(rule, message);
    this.failsNext = false;
    this.isOutOfStep = true;
    this.sender.drop('fifo-error', null);
    this.core.raise(INT_EN.TXE);
  }

  private finish({ commandB, fifoBytes }: Packet, status: number): void {
    const overflows = this.statuses.length === STATUSES;
    this.usedBytes = Math.max(0, this.usedBytes - fifoBytes);
    if (!overflows) this.statuses.push((status | (commandB & B.TAG.mask)) >>> 0);
    this.core.raise(INT_EN.TXSO, overflows);
  }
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
