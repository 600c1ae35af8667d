import type { Field, Register } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/dw-dmac/registers.ts';
import { InputError } from '../../../support/input-error.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Signal } from '../../kernel/signal.ts';
import { type Core, hex } from '../../model.ts';

interface Description {
  /** Earlier parts with DMA request lines. The nth has interface 2n to transmit and 2n + 1 to receive. */
  readonly serves: readonly string[];
}

const { SAR, DAR, CTL, CFG, CFG_HIGH, CH_EN, WORD_BYTES } = R;
const WINDOW_BYTES = 0x400;
/** The time from a request to the end of its burst. */
const BURST_CYCLES = 50;

/** Synopsys DW_ahb_dmac: single blocks of words between memory and a peripheral. */
export default function dwDmac(core: Core, { serves }: Description, { parts, bus }: Machine): void {
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const wordsLeft = new Array<number>(R.CHANNELS).fill(0);
  const word = new Uint8Array(WORD_BYTES);
  const wordView = new DataView(word.buffer);
  const turn = core.alarm(() => wordsLeft.forEach(serve));
  const wake = (): unknown => turn.isSet || turn.after(core.oscillator().timeOf(BURST_CYCLES));
  const isToDevice = (channel: number): boolean => regs.get(CTL.TT_FC, channel) === R.Flow.ToPeripheral;
  const moves = (addressing: Field, channel: number): boolean =>
    regs.get(addressing, channel) === R.Addressing.Increment;

  const requests = serves.flatMap((name) => {
    const part = parts.get(name) as Record<string, unknown> | undefined;
    const lines = [part?.transmitRequest, part?.receiveRequest];
    if (lines.every((line) => line instanceof Signal)) return lines;
    throw new InputError(`Part "${core.name}" serves "${name}", which has no DMA request lines.`, {
      hint: 'In the board file, list the peripheral before the DMA controller.',
    });
  });
  for (const request of requests) request.listen(wake);

  function canRun(channel: number): boolean {
    if (!regs.isSet(R.DMA_CFG.DMA_EN)) {
      core.violation('controller-disabled', 'CH_EN ignores writes until DMA_CFG.DMA_EN is set');
      return false;
    }
    const isModelled =
      R.Flow[regs.get(CTL.TT_FC, channel)] !== undefined &&
      [CTL.SRC_TR_WIDTH, CTL.DST_TR_WIDTH].every((width) => regs.get(width, channel) === R.WORD_WIDTH) &&
      !regs.isSet(isToDevice(channel) ? CFG.HS_SEL_DST : CFG.HS_SEL_SRC, channel);
    if (!isModelled) core.unmodelled('transfers other than of words to or from a peripheral, by hardware handshake');
    return isModelled;
  }

  function serve(left: number, channel: number): void {
    const [peripheral, burst] = isToDevice(channel)
      ? [CFG_HIGH.DEST_PER, CTL.DEST_MSIZE]
      : [CFG_HIGH.SRC_PER, CTL.SRC_MSIZE];
    if (left === 0 || !requests[regs.get(peripheral, channel)]?.level) return;
    const words = Math.min(left, R.BURSTS[regs.get(burst, channel)]);
    for (let moved = 0; moved < words; moved++) {
      moveWord(takeAddress(SAR, CTL.SINC, channel), takeAddress(DAR, CTL.DINC, channel), isToDevice(channel));
    }
    wordsLeft[channel] -= words;
    wake();
  }

  function takeAddress(register: Register, addressing: Field, channel: number): number {
    const address = regs.getWord(register, channel);
    if (moves(addressing, channel)) regs.putWord(register, address + WORD_BYTES, channel);
    return address;
  }

  function moveWord(from: number, to: number, isOut: boolean): void {
    const address = isOut ? from : to;
    if (!isOut) wordView.setUint32(0, bus.read(from, WORD_BYTES), !core.isBigEndian);
    const isMapped = isOut ? core.readMemory(from, word) : core.writeMemory(to, word);
    if (!isMapped) core.violation('dma-unmapped', `the word at ${hex(address)} is not in memory`);
    else if (address % WORD_BYTES !== 0) core.violation('dma-misaligned', `the word at ${hex(address)} is not aligned`);
    if (isOut) bus.write(to, WORD_BYTES, wordView.getUint32(0, !core.isBigEndian));
  }

  regs.onWrite(CH_EN, (written) => {
    for (const channel of wordsLeft.keys()) {
      if (((CH_EN.WRITE_ENABLES.get(written) >> channel) & 1) === 0) continue;
      const runs = ((written >> channel) & 1) !== 0 && canRun(channel);
      wordsLeft[channel] = runs ? regs.get(R.CTL_HIGH.BLOCK_TS, channel) : 0;
    }
    wake();
  });
  regs.onRead(CH_EN, () => wordsLeft.reduce((mask, words, channel) => mask | (Math.sign(words) << channel), 0));
  for (const register of [SAR, DAR, CTL, R.CTL_HIGH]) {
    regs.onWrite(register, (_written, _previous, channel) => {
      if (wordsLeft[channel] === 0) return;
      core.violation('write-while-enabled', `${regs.nameOf(register, channel)} was written while its channel runs`);
    });
  }
  // A channel owns the words of memory that it has not moved yet.
  core.ownsMemory((survey) => {
    for (const [channel, words] of wordsLeft.entries()) {
      const isOut = isToDevice(channel);
      const length = WORD_BYTES * (moves(isOut ? CTL.SINC : CTL.DINC, channel) ? words : Math.sign(words));
      survey.claim(isOut ? 'source' : 'destination', regs.getWord(isOut ? SAR : DAR, channel), length, WORD_BYTES);
    }
  });
  core.onReset(() => {
    regs.reset();
    wordsLeft.fill(0);
  });
}
