import type { Field } from 'tsfw/hal';
import { type Core, driveInterrupt, hex, type Registers } from 'tsfw/model';
import * as R from '../../../firmware/drivers/ethmac/registers.ts';

const { BD_CONTROL, BD_POINTER, INT_SOURCE, INT_MASK, MODER } = R;
const STATUS_BITS = 0x1ff;

/** What the two directions share: the descriptor RAM and the interrupt. */
export class Descriptors {
  readonly raise: (event: Field) => void;

  constructor(
    readonly core: Core,
    readonly regs: Registers,
  ) {
    this.raise = driveInterrupt(core, regs, INT_SOURCE, INT_MASK);
    core.ownsMemory((survey) => {
      for (let index = 0; index < R.DESCRIPTORS; index++) {
        const control = this.controlOf(index);
        if (!this.isOwned(control, index)) continue;
        if (index < this.firstReceiving) survey.claim('source', this.pointerOf(index), BD_CONTROL.LENGTH.get(control));
        else survey.claim('destination', this.pointerOf(index), regs.get(R.PACKETLEN.MAXFL));
      }
    });
  }

  get firstReceiving(): number {
    return this.regs.get(R.TX_BD_NUM.COUNT);
  }

  get ownAddress(): number[] {
    const first = this.regs.getWord(R.MAC_ADDR1);
    const last = this.regs.getWord(R.MAC_ADDR0);
    return [first >> 8, first, last >> 24, last >> 16, last >> 8, last].map((byte) => byte & 0xff);
  }

  controlOf(index: number): number {
    return this.regs.getWord(BD_CONTROL, index);
  }

  pointerOf(index: number): number {
    return this.regs.getWord(BD_POINTER, index);
  }

  /** Gives a descriptor back, and returns the index of the next one. `first` is where its ring begins. */
  complete(index: number, first: number, length: number, status: number, event: Field): number {
    const word = this.controlOf(index);
    const kept = word & ~(BD_CONTROL.OWN.mask | BD_CONTROL.LENGTH.mask | STATUS_BITS);
    this.regs.putWord(BD_CONTROL, kept | BD_CONTROL.LENGTH.of(length) | status, index);
    if (BD_CONTROL.IRQ.isSet(word)) this.raise(event);
    if (BD_CONTROL.WRAP.isSet(word)) return first;
    const next = (index + 1) % R.DESCRIPTORS;
    if (next === 0 || next === this.firstReceiving) {
      const what = `descriptor ${index} is the last of its direction, and lacks the wrap bit`;
      this.core.violation('ring-not-closed', what);
    }
    return next;
  }

  checkWrite(control: number, index: number): void {
    if (!this.isOwned(control, index)) return;
    this.core.violation('descriptor-owned', `descriptor ${index} was written while the core owns it`);
  }

  reportUnmapped(index: number): void {
    const address = hex(this.pointerOf(index));
    this.core.violation('dma-unmapped', `descriptor ${index} points to ${address}, which is not memory`);
  }

  private isOwned(control: number, index: number): boolean {
    return BD_CONTROL.OWN.isSet(control) && this.regs.isSet(index < this.firstReceiving ? MODER.TXEN : MODER.RXEN);
  }
}
