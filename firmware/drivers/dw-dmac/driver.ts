import { addressOf, dmaBarrier, type i32, pollUntil, RegisterBlock, Status, type u32 } from 'tsfw/hal';
import type { DmaChannel } from '../dw-i2c/dma.ts';
import * as R from './registers.ts';

export interface DwDmacChannelOptions {
  readonly channel: i32;
  /** The handshake interface that the peripheral's request line is wired to. */
  readonly request: i32;
  readonly direction: 'to-device' | 'from-device';
}

/** A channel stops after the bus transfer that it is in. */
const STOP_TIMEOUT_US = 1000;

/** One channel of a DesignWare AHB DMA controller, serving one FIFO register. */
export class DwDmacChannel implements DmaChannel {
  private readonly regs: RegisterBlock;
  private readonly channel: i32;
  private readonly request: i32;
  private readonly isToDevice: boolean;
  private end: u32 = 0;

  constructor(part: { readonly base: u32 }, { channel, request, direction }: DwDmacChannelOptions) {
    if (!(channel >= 0 && channel < R.CHANNELS)) throw new RangeError(`The DMA controller has no channel ${channel}.`);
    this.regs = new RegisterBlock(part.base);
    this.channel = channel;
    this.request = request;
    this.isToDevice = direction === 'to-device';
  }

  /** Starts a single-block transfer. A burst is 1 word, or a power of two from 4. */
  start(memory: Uint8Array, words: i32, address: u32, burstWords: i32): Status {
    const { regs, channel, isToDevice } = this;
    const { SRC_TR_WIDTH, DST_TR_WIDTH, SRC_MSIZE, DEST_MSIZE, SINC, DINC, TT_FC } = R.CTL;
    const burst = R.BURSTS.indexOf(burstWords);
    if (burst < 0 || words < 1 || words > R.CTL_HIGH.BLOCK_TS.mask) return Status.Invalid;
    const sizes =
      SRC_TR_WIDTH.of(R.WORD_WIDTH) | DST_TR_WIDTH.of(R.WORD_WIDTH) | SRC_MSIZE.of(burst) | DEST_MSIZE.of(burst);
    const flow = isToDevice
      ? TT_FC.of(R.Flow.ToPeripheral) | DINC.of(R.Addressing.Fixed)
      : TT_FC.of(R.Flow.FromPeripheral) | SINC.of(R.Addressing.Fixed);
    this.end = (addressOf(memory) + words * R.WORD_BYTES) >>> 0;
    // The controller must be enabled before a channel is.
    regs.set(R.DMA_CFG.DMA_EN);
    regs.writeAt(R.SAR, channel, isToDevice ? addressOf(memory) : address);
    regs.writeAt(R.DAR, channel, isToDevice ? address : addressOf(memory));
    regs.writeAt(R.CTL, channel, sizes | flow);
    regs.writeAt(R.CTL_HIGH, channel, words);
    // Clearing HS_SEL_SRC and HS_SEL_DST selects the hardware handshake, and CFG_HIGH names its interface.
    regs.writeAt(R.CFG, channel, 0);
    regs.writeAt(R.CFG_HIGH, channel, (isToDevice ? R.CFG_HIGH.DEST_PER : R.CFG_HIGH.SRC_PER).of(this.request));
    // The memory must be written before the engine can read it.
    dmaBarrier();
    regs.write(R.CH_EN, R.CH_EN.WRITE_ENABLES.of(1 << channel) | (1 << channel));
    return Status.Ok;
  }

  remaining(): i32 {
    if ((this.regs.read(R.CH_EN) & (1 << this.channel)) === 0) return 0;
    // The address runs ahead of words that are still inside the controller.
    return Math.max(1, (this.end - this.regs.readAt(this.isToDevice ? R.SAR : R.DAR, this.channel)) >> R.WORD_WIDTH);
  }

  stop(): Status {
    // Setting the write enable alone clears the channel's bit in CH_EN.
    this.regs.write(R.CH_EN, R.CH_EN.WRITE_ENABLES.of(1 << this.channel));
    return pollUntil(STOP_TIMEOUT_US, () => this.remaining() === 0);
  }
}
