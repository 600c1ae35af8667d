import * as R from '../../../firmware/drivers/ethmac/registers.ts';
import { FCS_BYTES } from '../../../hal/ethernet.ts';
import type { MacSender } from '../../wires/mac-sender.ts';
import { castOf, hashBinOf, withFcs } from '../../wires/packet.ts';
import { isControl, pauseQuantaOf } from '../../wires/pause.ts';
import type { Core } from './core.ts';

const { MODER, BD_CONTROL, INT_SOURCE, PACKETLEN, CTRLMODER } = R;
const { RX } = R.BD;
const ERRORS = RX.OVERRUN.mask | RX.TOO_LONG.mask | RX.BAD_CRC.mask;

export class Receiver {
  /** The descriptor that the next frame goes to. */
  index = 0;
  failsNext = false;

  constructor(
    private readonly core: Core,
    private readonly sender: MacSender,
  ) {}

  get first(): number {
    return this.core.regs.get(R.TX_BD_NUM.COUNT);
  }

  receive(bytes: Uint8Array, corrupt: boolean): void {
    const { core, sender } = this;
    const { regs } = core;
    if (!regs.isSet(MODER.RXEN) || this.first === R.DESCRIPTORS) {
      sender.drop('receiver-off', bytes);
      return;
    }
    const address = core.ownAddress;
    const quanta = !corrupt && isControl(bytes) ? pauseQuantaOf(bytes, address) : null;
    if (quanta !== null && regs.isSet(CTRLMODER.RXFLOW)) {
      sender.obeyPause(quanta);
      core.raise(INT_SOURCE.RXC);
    }
    const matches = quanta !== null || this.matches(bytes, address);
    const isWanted = quanta === null ? matches || regs.isSet(MODER.PRO) : regs.isSet(CTRLMODER.PASSALL);
    const isShort = bytes.length + FCS_BYTES < regs.get(PACKETLEN.MINFL);
    if (!BD_CONTROL.OWN.isSet(core.controlOf(this.index))) {
      // The core decides this before it has seen the address.
      core.raise(INT_SOURCE.BUSY);
      if (isWanted) sender.drop('no-buffer', bytes);
    } else if (isWanted && isShort && !regs.isSet(MODER.RECSMALL)) sender.drop('too-short', bytes);
    else if (isWanted) {
      const kind = RX.MISS.of(Number(!matches)) | RX.CONTROL_FRAME.of(Number(quanta !== null));
      this.store(bytes, corrupt, kind | RX.SHORT.of(Number(isShort)));
    }
  }

  private matches(frame: Uint8Array, address: number[]): boolean {
    const { regs } = this.core;
    const cast = castOf(frame);
    if (cast === 'unicast') return address.every((byte, index) => frame[index] === byte);
    if (cast === 'broadcast' && !regs.isSet(MODER.BRO)) return true;
    const bin = hashBinOf(frame);
    return ((regs.state(R.HASH, bin >> 5).value >>> (bin & 31)) & 1) !== 0;
  }

  private store(bytes: Uint8Array, corrupt: boolean, kind: number): void {
    const { core, index } = this;
    const { regs } = core;
    const whole = withFcs(bytes, corrupt);
    const stored = whole.subarray(0, regs.isSet(MODER.HUGEN) ? BD_CONTROL.LENGTH.get(-1) : regs.get(PACKETLEN.MAXFL));
    const isCut = stored.length < whole.length;
    const isWritten = !this.failsNext && core.machine.bus.dmaWrite(core.pointerOf(index), stored);
    if (!isWritten && !this.failsNext) core.unmapped(index);
    if (!isWritten) this.sender.drop('dma-error', bytes);
    this.failsNext = false;
    const status =
      kind |
      RX.OVERRUN.of(Number(!isWritten)) |
      RX.TOO_LONG.of(Number(isCut)) |
      RX.BAD_CRC.of(Number(corrupt || isCut));
    const good = RX.CONTROL_FRAME.isSet(kind) && regs.isSet(CTRLMODER.RXFLOW) ? INT_SOURCE.RXC : INT_SOURCE.RXB;
    this.index = core.complete(index, this.first, stored.length, status, status & ERRORS ? INT_SOURCE.RXE : good);
  }
}
