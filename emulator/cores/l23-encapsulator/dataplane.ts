import { CONTROL, MAX_HEADER_BYTES } from '../../../firmware/drivers/l23-encapsulator/registers.ts';
import type { AsyncFifo } from '../../logic/async-fifo.ts';
import type { DwDataSync } from '../../logic/dw-data-sync.ts';
import { L23Buffer, TLAST } from './buffer.ts';
import { fillIn } from './header.ts';

export interface DataplaneWires {
  readonly input: AsyncFifo;
  readonly output: AsyncFifo;
  /** `control` crosses from the bus's clock, and `active` crosses back to it. */
  readonly control: DwDataSync;
  readonly active: DwDataSync;
  readonly banks: Uint8Array;
}

/** All that runs on the core's clock: the buffer, and behind it the stage that sends the header first. */
export class Dataplane {
  settings = 0;
  private readonly buffer = new L23Buffer();
  /** This has room for the furthest field that the settings can name. */
  private readonly header = new Uint8Array(4 * MAX_HEADER_BYTES);
  /** How much of the header has gone, or -1 between frames. */
  private headerSent = -1;

  constructor(private readonly wires: DataplaneWires) {}

  tick(): boolean {
    const { buffer } = this;
    const { input } = this.wires;
    buffer.outputReady = false;
    const isSending = this.headerSent < 0 ? this.betweenFrames() : this.send();
    buffer.input = buffer.inputReady && !input.isEmpty ? input.pop() : null;
    const isBusy = isSending || buffer.input !== null || buffer.isBusy;
    buffer.tick();
    return isBusy;
  }

  private betweenFrames(): boolean {
    const { control, active, banks } = this.wires;
    this.settings = Number(control.data);
    active.drive(control.data);
    if (this.buffer.output === null || !CONTROL.RUN.isSet(this.settings)) return false;
    const bank = CONTROL.BANK.get(this.settings) * MAX_HEADER_BYTES;
    this.header.set(banks.subarray(bank, bank + MAX_HEADER_BYTES));
    fillIn(this.header, this.settings, this.buffer.frameBytes);
    this.headerSent = 0;
    return true;
  }

  private send(): boolean {
    const { buffer } = this;
    const { output } = this.wires;
    if (output.isFull) return false;
    if (this.headerSent < CONTROL.HEADER_BYTES.get(this.settings)) {
      output.push(this.header[this.headerSent++]);
    } else if (buffer.output !== null) {
      output.push(buffer.output);
      buffer.outputReady = true;
      if (buffer.output & TLAST) this.headerSent = -1;
    }
    return true;
  }
}
