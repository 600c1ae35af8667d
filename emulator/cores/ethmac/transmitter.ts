import { FCS_BYTES } from 'tsfw/hal';
import {
  type CsmaRules,
  type DropReason,
  type Ethernet,
  type Frame,
  type Registers,
  type SendOutcome,
  withoutFcs,
} from 'tsfw/model';
import * as R from '../../../firmware/drivers/ethmac/registers.ts';
import type { Descriptors } from './descriptors.ts';

const { MODER, BD_CONTROL, INT_SOURCE, PACKETLEN, COLLCONF, TXCTRL } = R;
const { TX } = R.BD;

/** The core's own delays add this to each gap register, so that 0x12 gives the standard's 96 bits. */
const GAP_LATENCY_NIBBLES = 6;
const LONGEST_DEFERRAL_NIBBLES = 6071;
const BACK_OFF_DOUBLINGS = 10;

export function csmaRulesOf(regs: Registers): CsmaRules | null {
  if (regs.isSet(MODER.FULLD)) return null;
  return {
    gapBytes: (regs.get(R.IPGR2.GAP) + GAP_LATENCY_NIBBLES) / 2,
    listeningBytes: regs.get(R.IPGR1.GAP) / 2,
    lateAfterBytes: regs.get(COLLCONF.COLLVALID) + 1,
    retries: regs.get(COLLCONF.MAXRET),
    doublings: regs.isSet(MODER.NOBCKOF) ? 0 : BACK_OFF_DOUBLINGS,
    longestDeferralBytes: regs.isSet(MODER.EXDFREN) ? Number.POSITIVE_INFINITY : LONGEST_DEFERRAL_NIBBLES / 2,
  };
}

export class Transmitter {
  failsNext = false;
  /** The descriptor that the core polls or is sending. */
  private index = 0;

  constructor(
    private readonly descriptors: Descriptors,
    private readonly wire: Ethernet,
    private readonly loopBack: (frame: Frame) => void,
  ) {
    const { core, regs } = descriptors;
    const pauseSent = core.alarm(() => {
      regs.put(TXCTRL.TXPAUSERQ, false);
      descriptors.raise(INT_SOURCE.TXC);
    });
    regs.onWrite(TXCTRL, () => {
      if (!regs.isSet(TXCTRL.TXPAUSERQ) || !regs.isSet(R.CTRLMODER.TXFLOW)) return;
      wire.sendPause(descriptors.ownAddress, regs.get(TXCTRL.TXPAUSETV));
      pauseSent.at(Math.max(core.nowNs, wire.freeAtNs));
    });
  }

  /** A frame that is under way loses its descriptor. */
  rewind(): void {
    this.wire.reset();
    this.index = 0;
  }

  poll(): void {
    const { descriptors, wire, index } = this;
    const { core, regs } = descriptors;
    const word = descriptors.controlOf(index);
    if (!wire.isReady || !BD_CONTROL.OWN.isSet(word)) return;
    if (!regs.isSet(MODER.TXEN) || !regs.isSet(R.TX_BD_NUM.COUNT)) return;
    const length = BD_CONTROL.LENGTH.get(word);
    if (length <= FCS_BYTES) {
      core.violation('frame-too-short', `descriptor ${index} has ${length} bytes, and the ring stalls on it`);
      return;
    }
    const addsCrc = TX.CRC.isSet(word) || regs.isSet(MODER.CRCEN);
    const pads = TX.PAD.isSet(word) || regs.isSet(MODER.PAD);
    const bytes = new Uint8Array(Math.max(length, pads ? regs.get(PACKETLEN.MINFL) - FCS_BYTES : 0));
    const isMapped = core.readMemory(descriptors.pointerOf(index), bytes.subarray(0, length));
    const [frame, corrupt] = addsCrc ? [bytes, false] : withoutFcs(bytes);
    if (!isMapped) descriptors.reportUnmapped(index);
    if (!isMapped || this.failsNext) {
      this.failsNext = false;
      this.giveUp('dma-error', frame, TX.UNDERRUN.mask);
    } else if (frame.length + FCS_BYTES > regs.get(PACKETLEN.MAXFL) && !regs.isSet(MODER.HUGEN)) {
      core.violation('frame-too-long', `descriptor ${index} has ${length} bytes, and the core aborts at MAXFL`);
      this.giveUp('frame-too-long', frame, 0);
    } else if (regs.isSet(MODER.LOOPBCK)) {
      wire.skip(() => {
        this.complete(0, false);
        this.loopBack({ bytes: frame, corrupt, startNs: core.nowNs, endNs: core.nowNs });
      });
    } else wire.send(frame, (outcome) => this.report(outcome), corrupt);
  }

  private giveUp(reason: DropReason, frame: Uint8Array, status: number): void {
    this.wire.drop(reason, frame);
    this.wire.skip(() => this.complete(status, status !== 0));
  }

  private report({ failure, collisions, deferred }: SendOutcome): void {
    const errors =
      TX.LATE_COLLISION.of(Number(failure === 'late-collision')) |
      TX.RETRY_LIMIT.of(Number(failure === 'retry-limit')) |
      TX.CARRIER_LOST.of(Number(failure === 'link-down' && !this.descriptors.regs.isSet(MODER.FULLD)));
    const retries = Math.max(0, collisions - Number(errors !== 0));
    this.complete(errors | TX.RETRIES.of(retries) | TX.DEFERRED.of(Number(deferred)), errors !== 0);
  }

  private complete(status: number, failed: boolean): void {
    const length = BD_CONTROL.LENGTH.get(this.descriptors.controlOf(this.index));
    this.index = this.descriptors.complete(this.index, 0, length, status, failed ? INT_SOURCE.TXE : INT_SOURCE.TXB);
  }
}
