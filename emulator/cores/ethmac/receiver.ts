import { FCS_BYTES, PREAMBLE_BYTES } from 'tsfw/hal';
import {
  castOf,
  type Ethernet,
  type Frame,
  hashBinOf,
  isAddressedTo,
  isControl,
  pauseQuantaOf,
  withFcs,
} from 'tsfw/model';
import * as R from '../../../firmware/drivers/ethmac/registers.ts';
import type { Descriptors } from './descriptors.ts';

const { MODER, BD_CONTROL, INT_SOURCE, PACKETLEN, CTRLMODER } = R;
const { RX } = R.BD;
const ERRORS = RX.OVERRUN.mask | RX.TOO_LONG.mask | RX.BAD_CRC.mask;

export class Receiver {
  failsNext = false;
  /** The descriptor that the next frame goes to. */
  private index = 0;
  private enabledAtNs = 0;
  /** When the firmware last freed the descriptor that the core was waiting for. */
  private freedAtNs = 0;

  constructor(
    private readonly descriptors: Descriptors,
    private readonly wire: Ethernet,
  ) {}

  rewind(): void {
    this.index = this.descriptors.firstReceiving % R.DESCRIPTORS;
    this.enabledAtNs = this.descriptors.core.nowNs;
  }

  noteWrite(index: number): void {
    if (index === this.index) this.freedAtNs = this.descriptors.core.nowNs;
  }

  receive(frame: Frame): void {
    const { descriptors, wire } = this;
    const { regs, ownAddress } = descriptors;
    const { bytes, corrupt } = frame;
    // RXEN takes effect between frames.
    if (!regs.isSet(MODER.RXEN) || this.enabledAtNs > frame.startNs || descriptors.firstReceiving === R.DESCRIPTORS) {
      wire.drop('receiver-off', bytes);
      return;
    }
    const quanta = !corrupt && isControl(bytes) ? pauseQuantaOf(bytes, ownAddress) : null;
    if (quanta !== null && regs.isSet(CTRLMODER.RXFLOW)) {
      wire.obeyPause(quanta);
      descriptors.raise(INT_SOURCE.RXC);
    }
    const matches = quanta !== null || this.matches(bytes, ownAddress);
    const isWanted = quanta === null ? matches || regs.isSet(MODER.PRO) : regs.isSet(CTRLMODER.PASSALL);
    const isShort = bytes.length + FCS_BYTES < regs.get(PACKETLEN.MINFL);
    const missedBytes = this.missedBytesOf(frame);
    if (missedBytes > 0) {
      // The core decides this before it has seen the address.
      descriptors.raise(INT_SOURCE.BUSY);
      if (isWanted) wire.drop('no-buffer', bytes);
    }
    if (!isWanted || missedBytes >= bytes.length + FCS_BYTES) return;
    if (isShort && !regs.isSet(MODER.RECSMALL)) {
      if (missedBytes === 0) wire.drop('too-short', bytes);
      return;
    }
    const kind = RX.MISS.of(Number(!matches)) | RX.CONTROL_FRAME.of(Number(quanta !== null));
    this.store(frame, missedBytes, kind | RX.SHORT.of(Number(isShort)));
  }

  /** The core takes each byte that arrives while it has an empty descriptor, even if it missed the bytes before. */
  private missedBytesOf({ bytes, startNs }: Frame): number {
    if (!BD_CONTROL.OWN.isSet(this.descriptors.controlOf(this.index))) return bytes.length + FCS_BYTES;
    if (this.freedAtNs <= startNs) return 0;
    return Math.max(0, Math.floor((this.freedAtNs - startNs) / this.wire.byteNs) - PREAMBLE_BYTES);
  }

  private matches(frame: Uint8Array, address: number[]): boolean {
    const { regs } = this.descriptors;
    const cast = castOf(frame);
    if (cast === 'unicast') return isAddressedTo(frame, address);
    if (cast === 'broadcast' && !regs.isSet(MODER.BRO)) return true;
    const bin = hashBinOf(frame);
    return ((regs.getWord(R.HASH, bin >> 5) >>> (bin & 31)) & 1) !== 0;
  }

  /** What was not missed goes to the start of the buffer. The length and the status are those of the whole frame. */
  private store({ bytes, corrupt }: Frame, missedBytes: number, kind: number): void {
    const { descriptors, index } = this;
    const { core, regs } = descriptors;
    const whole = withFcs(bytes, corrupt);
    const kept = whole.subarray(0, regs.isSet(MODER.HUGEN) ? BD_CONTROL.LENGTH.get(-1) : regs.get(PACKETLEN.MAXFL));
    const isCut = kept.length < whole.length;
    const isWritten = !this.failsNext && core.writeMemory(descriptors.pointerOf(index), kept.subarray(missedBytes));
    if (!isWritten && !this.failsNext) descriptors.reportUnmapped(index);
    if (!isWritten && missedBytes === 0) this.wire.drop('dma-error', bytes);
    this.failsNext = false;
    const status =
      kind |
      RX.OVERRUN.of(Number(!isWritten)) |
      RX.TOO_LONG.of(Number(isCut)) |
      RX.BAD_CRC.of(Number(corrupt || isCut));
    const good = RX.CONTROL_FRAME.isSet(kind) && regs.isSet(CTRLMODER.RXFLOW) ? INT_SOURCE.RXC : INT_SOURCE.RXB;
    const event = status & ERRORS ? INT_SOURCE.RXE : good;
    this.index = descriptors.complete(index, descriptors.firstReceiving, kept.length, status, event);
  }
}
