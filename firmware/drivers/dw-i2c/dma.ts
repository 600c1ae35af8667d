// DesignWare I2C as a master whose FIFOs are served by a DMA controller ("DMA Controller Operation").

import {
  dmaMemory,
  type i32,
  loadWord,
  Status,
  storeWord,
  syncForCpu,
  syncForDevice,
  type u16,
  type u32,
} from 'tsfw/hal';
import { DwI2c } from './driver.ts';
import type { DwI2cPart } from './part.ts';
import * as R from './registers.ts';

/** One direction of a DMA controller, wired to the I2C core's request line for it. */
export interface DmaChannel {
  /** Moves 32-bit words between `memory` and the register at `address`, a burst for each request. */
  start(memory: Uint8Array, words: i32, address: u32, burstWords: i32): Status;
  /** Words that have not moved yet. */
  remaining(): i32;
  stop(): Status;
}

export interface DwI2cDmaOptions {
  readonly transmit: DmaChannel;
  readonly receive: DmaChannel;
  /** The default is 16. Longer bursts use the system bus better, and leave less time to refill the FIFO. */
  readonly burstWords?: i32;
  /** The longest transfer, written and read together. The default is 512. */
  readonly maxBytes?: i32;
}

const WORD_BYTES = 4;

export class DwI2cDma extends DwI2c {
  private readonly transmit: DmaChannel;
  private readonly receive: DmaChannel;
  private readonly burstWords: i32;
  private readonly maxBytes: i32;
  private readonly commandWords: Uint8Array;
  private readonly receivedWords: Uint8Array;
  /** DMA takes only whole bursts. A shorter tail would never reach the watermark, so the CPU reads it. */
  private wordsToReceive: i32 = 0;
  private wordsLeft: i32 = 0;

  constructor(part: DwI2cPart, { transmit, receive, burstWords = 16, maxBytes = 512 }: DwI2cDmaOptions) {
    super(part);
    if (!(burstWords >= 1 && burstWords < R.FIFO_DEPTH)) {
      throw new RangeError(`A burst of ${burstWords} words: the I2C FIFOs allow 1 to ${R.FIFO_DEPTH - 1}.`);
    }
    this.transmit = transmit;
    this.receive = receive;
    this.burstWords = burstWords;
    this.maxBytes = maxBytes;
    this.commandWords = dmaMemory(maxBytes * WORD_BYTES);
    this.receivedWords = dmaMemory(maxBytes * WORD_BYTES);
  }

  override begin(address: u16, write: Uint8Array, writeLength: i32, read: Uint8Array, readLength: i32): Status {
    if (writeLength > this.maxBytes - readLength) return Status.Invalid;
    return super.begin(address, write, writeLength, read, readLength);
  }

  protected override moveBytes(): u32 {
    const status = this.queued === 0 ? this.launch() : Status.Ok;
    if (status !== Status.Ok) {
      this.finish(status);
      return 0;
    }
    const receiving = this.receive.remaining();
    const left = this.transmit.remaining() + receiving;
    if (left !== this.wordsLeft) this.noteProgress();
    this.wordsLeft = left;
    if (receiving > 0) return 0;
    syncForCpu(this.receivedWords, this.wordsToReceive * WORD_BYTES);
    while (this.received < this.wordsToReceive) this.store(loadWord(this.receivedWords, this.received));
    this.drain();
    return 0;
  }

  protected override get isQueued(): boolean {
    return this.queued > 0 && this.transmit.remaining() === 0;
  }

  protected override finish(result: Status): void {
    this.regs.write(R.DMA_CR, 0);
    const stopped = Math.min(this.transmit.stop(), this.receive.stop());
    super.finish(result || stopped);
  }

  private launch(): Status {
    const address = (this.regs.base + R.DATA_CMD.offset) >>> 0;
    const reads = this.commands - this.writeLength;
    this.wordsToReceive = reads - (reads % this.burstWords);
    for (; this.queued < this.commands; this.queued++)
      storeWord(this.commandWords, this.queued, this.command(this.queued));
    syncForDevice(this.commandWords, this.commands * WORD_BYTES);
    // "DMA Controller Operation": set the watermarks so that a burst exactly fills the transmit FIFO, and exactly
    // empties the receive FIFO. Then enable both handshakes in DMA_CR.
    this.regs.write(R.DMA_TDLR, this.depth - this.burstWords);
    this.regs.write(R.DMA_RDLR, this.burstWords - 1);
    this.regs.write(R.DMA_CR, R.DMA_CR.TDMAE.mask | R.DMA_CR.RDMAE.mask);
    if (this.wordsToReceive > 0) {
      const status = this.receive.start(this.receivedWords, this.wordsToReceive, address, this.burstWords);
      if (status !== Status.Ok) return status;
    }
    return this.transmit.start(this.commandWords, this.commands, address, this.burstWords);
  }
}
