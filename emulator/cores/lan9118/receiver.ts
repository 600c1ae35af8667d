import { getU32LE, MIN_FRAME_BYTES, TAG_BYTES, TYPE_OFFSET } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import { castOf, type Ethernet, isControl, pauseQuantaOf, withFcs } from '../../model.ts';
import { FIRST_TYPE, wordAt } from '../../wires/packet.ts';
import type { Chip } from './core.ts';
import { passesFilter } from './filter.ts';

const { RX_CFG, RX_STATUS, RX_DP_CTRL, RX_FIFO_INF, AFC_CFG, INT_EN, MAC } = R;
const { CR, FLOW } = MAC;

const RAM_BYTES = 16384;
const MAX_UNTAGGED_BYTES = 1514;
/** The receive watchdog cuts a frame off here. */
const WATCHDOG_BYTES = 2560;
const FAST_FORWARD_NS = 200;

const inWords = (bytes: number): number => (bytes + 3) & ~3;

export interface Receiver {
  failsNext: boolean;
  receive(bytes: Uint8Array, corrupt: boolean): void;
  conditions(): number;
  reset(): void;
}

/** The RX data and status FIFOs, and the flow control that goes by their level. */
export function receiverOf(chip: Chip, wire: Ethernet): Receiver {
  const { core, regs, mac } = chip;
  const receiver = { failsNext: false, receive, conditions, reset };
  const frames: Uint8Array[] = [];
  const statuses: number[] = [];
  /** The oldest frame between its offset and its filler, once the host has begun to read it. */
  let transfer: Uint8Array | null = null;
  let [usedBytes, position] = [0, 0];
  let isHolding = false;
  const forwarded = core.alarm(() => {
    regs.put(RX_DP_CTRL.FFWD, false);
    endFrame();
  });
  /** A sixteenth of what does not send holds statuses. */
  const areStatusesFull = (): boolean => statuses.length >= (RAM_BYTES - chip.sendBytes) / 16 / 4;

  function conditions(): number {
    return INT_EN.RSFL.of(+(statuses.length > regs.get(R.FIFO_INT.RX_STATUSES))) | INT_EN.RSFF.of(+areStatusesFull());
  }

  function receive(bytes: Uint8Array, corrupt: boolean): void {
    if (!mac.isSet(CR.RXEN)) {
      wire.drop('receiver-off', bytes);
      return;
    }
    const quanta = !corrupt && isControl(bytes) ? pauseQuantaOf(bytes, chip.ownAddress) : null;
    if (quanta !== null && mac.isSet(FLOW.ENABLE) && mac.isSet(CR.FDPX)) wire.obeyPause(quanta);
    const passes = passesFilter(chip, bytes);
    if (quanta !== null ? !mac.isSet(FLOW.PASS) : !passes && !mac.isSet(CR.RXALL)) return;
    if (bytes.length < MIN_FRAME_BYTES && !mac.isSet(CR.PASSBAD)) wire.drop('too-short', bytes);
    else store(bytes, corrupt, passes);
  }

  function store(bytes: Uint8Array, corrupt: boolean, passes: boolean): void {
    const whole = withFcs(bytes, corrupt).subarray(0, WATCHDOG_BYTES);
    const hasRoom = usedBytes + inWords(whole.length) <= ((RAM_BYTES - chip.sendBytes) * 15) / 16;
    if (!hasRoom || areStatusesFull() || receiver.failsNext) {
      regs.putWord(R.RX_DROP, regs.getWord(R.RX_DROP) + 1);
      wire.drop(receiver.failsNext ? 'fifo-error' : 'receive-fifo-full', bytes);
      chip.raise(receiver.failsNext ? INT_EN.RXE : INT_EN.RXDF);
      receiver.failsNext = false;
      return;
    }
    const { RUNT, TOO_LONG, BAD_FCS, ERROR, IS_TYPE, BROADCAST, MULTICAST, FAILED_FILTER, LENGTH } = RX_STATUS;
    const [type, cast] = [wordAt(bytes, TYPE_OFFSET), castOf(bytes)];
    const isTagged = type === mac.get(MAC.VLAN1.TYPE) || type === mac.get(MAC.VLAN2.TYPE);
    const isLong = bytes.length > MAX_UNTAGGED_BYTES + (isTagged ? TAG_BYTES : 0);
    const errors = RUNT.of(+(bytes.length < MIN_FRAME_BYTES)) | TOO_LONG.of(+isLong) | BAD_FCS.of(+corrupt);
    const kind =
      IS_TYPE.of(+(type >= FIRST_TYPE)) | BROADCAST.of(+(cast === 'broadcast')) | MULTICAST.of(+(cast === 'multicast'));
    statuses.push(errors | ERROR.of(+(errors !== 0)) | kind | FAILED_FILTER.of(+!passes) | LENGTH.of(whole.length));
    frames.push(whole);
    usedBytes += inWords(whole.length);
    followLevel();
    chip.update();
  }

  function beginFrame(): Uint8Array {
    const offset = regs.get(RX_CFG.OFFSET);
    const alignment = R.ALIGNMENT_BYTES[regs.get(RX_CFG.ALIGNMENT)] ?? 4;
    const bytes = new Uint8Array((offset + frames[0].length + alignment - 1) & -alignment);
    bytes.set(frames[0], offset);
    return bytes;
  }

  function endFrame(): void {
    usedBytes -= inWords(frames.shift()?.length ?? 0);
    [transfer, position] = [null, 0];
    followLevel();
  }

  function dump(): void {
    for (const frame of frames.splice(0)) wire.drop('reset', frame);
    forwarded.cancel();
    statuses.length = usedBytes = position = 0;
    transfer = null;
  }

  function reset(): void {
    dump();
    isHolding = false;
  }

  function fail(rule: string, message: string): number {
    core.violation(rule, message);
    chip.raise(INT_EN.RXE);
    return 0;
  }

  /** One PAUSE at the high mark, and one of no time below the low mark (section 7.3.2). */
  function followLevel(): void {
    const mark = R.LEVEL_BYTES * regs.get(isHolding ? AFC_CFG.LOW : AFC_CFG.HIGH);
    if (!regs.isSet(AFC_CFG.FCANY) || usedBytes >= mark === isHolding) return;
    isHolding = !isHolding;
    if (mac.isSet(CR.FDPX)) wire.sendPause(chip.ownAddress, isHolding ? mac.get(FLOW.QUANTA) : 0);
    else core.unmodelled('back pressure in half duplex');
  }

  regs.onRead(R.RX_DATA, () => {
    if (forwarded.isSet) return fail('fifo-underrun', 'the RX data FIFO was read during a fast-forward');
    if (frames.length === 0) return fail('fifo-underrun', 'the RX data FIFO was read while empty');
    transfer ??= beginFrame();
    const word = getU32LE(transfer, position);
    position += 4;
    if (position === transfer.length) endFrame();
    const count = regs.get(RX_CFG.DMA_COUNT);
    if (count > 0) regs.put(RX_CFG.DMA_COUNT, count - 1);
    if (count === 1) chip.raise(INT_EN.RXD);
    return word;
  });
  regs.onRead(RX_STATUS, () => statuses.shift() ?? fail('fifo-underrun', 'the RX status FIFO was read while empty'));
  regs.onRead(R.RX_STATUS_PEEK, () => statuses[0] ?? 0);
  regs.onRead(RX_FIFO_INF, () => Math.max(0, usedBytes - position) | RX_FIFO_INF.STATUSES.of(statuses.length));
  regs.onRead(R.RX_DROP, () => regs.take(R.RX_DROP));
  regs.onWrite(RX_DP_CTRL, (written) => {
    if (!RX_DP_CTRL.FFWD.isSet(written)) return;
    const words = (inWords(frames[0]?.length ?? 0) - position) / 4;
    regs.put(RX_DP_CTRL.FFWD, words >= R.FFWD_MIN_WORDS);
    if (words >= R.FFWD_MIN_WORDS) forwarded.after(FAST_FORWARD_NS);
    else fail('fast-forward-too-short', `fast-forward needs four words of the frame, and ${words} are left`);
  });
  regs.onWrite(RX_CFG, (written, previous) => {
    if (RX_CFG.OFFSET.get(written ^ previous) % 4 !== 0 && mac.isSet(CR.RXEN)) {
      core.violation('changed-while-running', 'the two low bits of RX_CFG.OFFSET need the receiver off');
    }
    if (RX_CFG.DUMP.isSet(written)) dump();
    regs.put(RX_CFG.DUMP, false);
  });
  return receiver;
}
