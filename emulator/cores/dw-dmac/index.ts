import * as R from '../../../firmware/drivers/dw-dmac/registers.ts';
import type { Field, Register } from '../../../hal/registers.ts';
import { InputError } from '../../../support/input-error.ts';
import type { Alarm } from '../../kernel/clock.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Survey } from '../../kernel/ownership.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { Signal } from '../../kernel/signal.ts';

interface Description {
  readonly base: number;
  /** Earlier parts with DMA request lines. The nth has interface 2n to transmit and 2n + 1 to receive. */
  readonly serves: readonly string[];
}

const WINDOW_BYTES = 0x400;
/** The time from a request to the end of its burst. */
const BURST_CYCLES = 50;

/** Synopsys DW_ahb_dmac: single blocks of words between memory and a peripheral. */
export default class DwDmacModel {
  private readonly regs: RegisterFile;
  private readonly requests: Signal[];
  private readonly turn: Alarm;
  private readonly word = new Uint8Array(R.WORD_BYTES);
  private readonly wordView = new DataView(this.word.buffer);
  private readonly wordsLeft = new Array<number>(R.CHANNELS).fill(0);

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    { base, serves }: Description,
  ) {
    this.regs = new RegisterFile(name, R, machine.diagnostics);
    this.turn = machine.clock.alarm(() => this.serve());
    this.requests = serves.flatMap((part) => this.requestsOf(part));
    for (const request of this.requests) request.listen(() => this.wake());
    this.regs.onWrite(R.CH_EN, (written) => this.switchChannels(written));
    this.regs.onRead(R.CH_EN, () =>
      this.wordsLeft.reduce((mask, words, channel) => mask | (Math.sign(words) << channel), 0),
    );
    for (const register of [R.SAR, R.DAR, R.CTL, R.CTL_HIGH]) {
      this.regs.onWrite(register, (_written, _previous, channel) => {
        if (this.wordsLeft[channel] === 0) return;
        const what = `${this.regs.state(register, channel).name} was written while its channel runs`;
        machine.diagnostics.violation(name, 'write-while-enabled', what);
      });
    }
    machine.bus.map(name, base, WINDOW_BYTES, this.regs);
    machine.owners.set(name, (survey) => this.survey(survey));
    machine.faults.offer('power-cut', name, () => {
      this.regs.reset();
      this.wordsLeft.fill(0);
    });
  }

  /** A channel owns the words of memory that it has not moved yet. */
  private survey(survey: Survey): void {
    for (const [channel, words] of this.wordsLeft.entries()) {
      const isToDevice = this.isToDevice(channel);
      const moves = this.regs.get(isToDevice ? R.CTL.SINC : R.CTL.DINC, channel) === R.Addressing.Increment;
      const { value } = this.regs.state(isToDevice ? R.SAR : R.DAR, channel);
      const length = R.WORD_BYTES * (moves ? words : Math.sign(words));
      survey.claim(isToDevice ? 'source' : 'destination', value, length, R.WORD_BYTES);
    }
  }

  private requestsOf(name: string): Signal[] {
    const part = this.machine.parts.get(name) as Record<string, unknown> | undefined;
    const lines = [part?.transmitRequest, part?.receiveRequest];
    if (lines.every((line) => line instanceof Signal)) return lines;
    throw new InputError(`Part "${this.name}" serves "${name}", which has no DMA request lines.`, {
      hint: 'In the board file, list the peripheral before the DMA controller.',
    });
  }

  private switchChannels(written: number): void {
    for (let channel = 0; channel < R.CHANNELS; channel++) {
      if (((R.CH_EN.WRITE_ENABLES.get(written) >> channel) & 1) === 0) continue;
      const runs = ((written >> channel) & 1) !== 0 && this.canRun(channel);
      this.wordsLeft[channel] = runs ? this.regs.get(R.CTL_HIGH.BLOCK_TS, channel) : 0;
    }
    this.wake();
  }

  private canRun(channel: number): boolean {
    const { regs, name } = this;
    if (!regs.isSet(R.DMA_CFG.DMA_EN)) {
      this.machine.diagnostics.violation(
        name,
        'controller-disabled',
        'CH_EN ignores writes until DMA_CFG.DMA_EN is set',
      );
      return false;
    }
    const isModelled =
      R.Flow[regs.get(R.CTL.TT_FC, channel)] !== undefined &&
      [R.CTL.SRC_TR_WIDTH, R.CTL.DST_TR_WIDTH].every((width) => regs.get(width, channel) === R.WORD_WIDTH) &&
      !regs.isSet(this.isToDevice(channel) ? R.CFG.HS_SEL_DST : R.CFG.HS_SEL_SRC, channel);
    if (!isModelled)
      this.machine.diagnostics.unmodelled(
        name,
        'transfers other than of words to or from a peripheral, by hardware handshake',
      );
    return isModelled;
  }

  private isToDevice(channel: number): boolean {
    return this.regs.get(R.CTL.TT_FC, channel) === R.Flow.ToPeripheral;
  }

  private wake(): void {
    if (!this.turn.isSet) this.turn.after(this.machine.oscillator().timeOf(BURST_CYCLES));
  }

  private serve(): void {
    const { regs, wordsLeft } = this;
    for (let channel = 0; channel < R.CHANNELS; channel++) {
      const isToDevice = this.isToDevice(channel);
      const request = this.requests[regs.get(isToDevice ? R.CFG_HIGH.DEST_PER : R.CFG_HIGH.SRC_PER, channel)];
      if (wordsLeft[channel] === 0 || !request?.level) continue;
      const words = Math.min(
        wordsLeft[channel],
        R.BURSTS[regs.get(isToDevice ? R.CTL.DEST_MSIZE : R.CTL.SRC_MSIZE, channel)],
      );
      for (let word = 0; word < words; word++) {
        this.moveWord(
          this.takeAddress(R.SAR, R.CTL.SINC, channel),
          this.takeAddress(R.DAR, R.CTL.DINC, channel),
          isToDevice,
        );
      }
      wordsLeft[channel] -= words;
      this.wake();
    }
  }

  private moveWord(from: number, to: number, isToDevice: boolean): void {
    const { bus, diagnostics } = this.machine;
    const address = isToDevice ? from : to;
    if (!isToDevice) this.wordView.setUint32(0, bus.read(from, R.WORD_BYTES), !bus.bigEndian);
    if (!(isToDevice ? bus.dmaRead(from, this.word) : bus.dmaWrite(to, this.word))) {
      diagnostics.violation(this.name, 'dma-unmapped', `the word at ${hex(address)} is not in memory`);
    } else if (address % R.WORD_BYTES !== 0) {
      diagnostics.violation(this.name, 'dma-misaligned', `the word at ${hex(address)} is not aligned`);
    }
    if (isToDevice) bus.write(to, R.WORD_BYTES, this.wordView.getUint32(0, !bus.bigEndian));
  }

  private takeAddress(register: Register, addressing: Field, channel: number): number {
    const state = this.regs.state(register, channel);
    const address = state.value;
    if (this.regs.get(addressing, channel) === R.Addressing.Increment) state.value += R.WORD_BYTES;
    return address;
  }
}
