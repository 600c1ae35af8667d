import * as R from '../../../firmware/drivers/ethmac/registers.ts';
import { FCS_BYTES } from '../../../hal/ethernet.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { CsmaRules, SendOutcome } from '../../wires/csma.ts';
import type { Jack } from '../../wires/ethernet.ts';
import { MacSender } from '../../wires/mac-sender.ts';
import { withoutFcs } from '../../wires/packet.ts';
import type { Core } from './core.ts';

const { MODER, BD_CONTROL, INT_SOURCE, PACKETLEN, COLLCONF, TXCTRL } = R;
const { TX } = R.BD;

/** The core's own delays add this to each gap register, so that 0x12 gives the standard's 96 bits. */
const GAP_LATENCY_NIBBLES = 6;
const LONGEST_DEFERRAL_NIBBLES = 6071;
const BACK_OFF_DOUBLINGS = 10;

export class Transmitter {
  readonly sender: MacSender;
  /** The descriptor that the core polls or is sending. */
  index = 0;
  failsNext = false;

  constructor(
    private readonly core: Core,
    jack: Jack,
    private readonly loopBack: (bytes: Uint8Array, corrupt: boolean) => void,
  ) {
    const { regs } = core;
    this.sender = new MacSender(core.machine, core.name, jack, () => this.poll());
    this.sender.rules = (): CsmaRules | null => (regs.isSet(MODER.FULLD) ? null : this.rules());
    regs.onWrite(TXCTRL, () => {
      if (!regs.isSet(TXCTRL.TXPAUSERQ) || !regs.isSet(R.CTRLMODER.TXFLOW)) return;
      this.sender.sendPause(core.ownAddress, regs.get(TXCTRL.TXPAUSETV));
      core.machine.clock.at(jack.freeAtNs, () => {
        regs.put(TXCTRL.TXPAUSERQ, false);
        core.raise(INT_SOURCE.TXC);
      });
    });
  }

  /** A frame that is under way loses its descriptor. */
  rewind(): void {
    this.sender.reset();
    this.index = 0;
  }

  poll(): void {
    const { core, sender, index } = this;
    const { regs } = core;
    const word = core.controlOf(index);
    if (!sender.isReady || !BD_CONTROL.OWN.isSet(word)) return;
    if (!regs.isSet(MODER.TXEN) || !regs.isSet(R.TX_BD_NUM.COUNT)) return;
    const length = BD_CONTROL.LENGTH.get(word);
    if (length <= FCS_BYTES) {
      core.violation('frame-too-short', `descriptor ${index} has ${length} bytes, and the ring stalls on it`);
      return;
    }
    const addsCrc = TX.CRC.isSet(word) || regs.isSet(MODER.CRCEN);
    const pads = TX.PAD.isSet(word) || regs.isSet(MODER.PAD);
    const bytes = new Uint8Array(Math.max(length, pads ? regs.get(PACKETLEN.MINFL) - FCS_BYTES : 0));
    const isMapped = core.machine.bus.dmaRead(core.pointerOf(index), bytes.subarray(0, length));
    const [frame, corrupt] = addsCrc ? [bytes, false] : withoutFcs(bytes);
    if (!isMapped) core.unmapped(index);
    if (!isMapped || this.failsNext) {
      this.failsNext = false;
      this.giveUp('dma-error', frame, TX.UNDERRUN.mask);
    } else if (frame.length + FCS_BYTES > regs.get(PACKETLEN.MAXFL) && !regs.isSet(MODER.HUGEN)) {
      core.violation('frame-too-long', `descriptor ${index} has ${length} bytes, and the core aborts at MAXFL`);
      this.giveUp('frame-too-long', frame, 0);
    } else if (regs.isSet(MODER.LOOPBCK)) {
      sender.skip(() => {
        this.complete(0, false);
        this.loopBack(frame, corrupt);
      });
    } else sender.send(frame, corrupt, (outcome) => this.report(outcome));
  }

  private rules(): CsmaRules {
    const { regs } = this.core;
    return {
      gapBytes: (regs.get(R.IPGR2.GAP) + GAP_LATENCY_NIBBLES) / 2,
      listeningBytes: regs.get(R.IPGR1.GAP) / 2,
      lateAfterBytes: regs.get(COLLCONF.COLLVALID) + 1,
      retries: regs.get(COLLCONF.MAXRET),
      doublings: regs.isSet(MODER.NOBCKOF) ? 0 : BACK_OFF_DOUBLINGS,
      longestDeferralBytes: regs.isSet(MODER.EXDFREN) ? Number.POSITIVE_INFINITY : LONGEST_DEFERRAL_NIBBLES / 2,
    };
  }

  private giveUp(reason: DropReason, frame: Uint8Array, status: number): void {
    this.sender.drop(reason, frame);
    this.sender.skip(() => this.complete(status, status !== 0));
  }

  private report({ failure, collisions, deferred }: SendOutcome): void {
    const errors =
      TX.LATE_COLLISION.of(Number(failure === 'late-collision')) |
      TX.RETRY_LIMIT.of(Number(failure === 'retry-limit')) |
      TX.CARRIER_LOST.of(Number(failure === 'link-down' && !this.core.regs.isSet(MODER.FULLD)));
    const retries = Math.max(0, collisions - Number(errors !== 0));
    this.complete(errors | TX.RETRIES.of(retries) | TX.DEFERRED.of(Number(deferred)), errors !== 0);
  }

  private complete(status: number, failed: boolean): void {
    const length = BD_CONTROL.LENGTH.get(this.core.controlOf(this.index));
    this.index = this.core.complete(this.index, 0, length, status, failed ? INT_SOURCE.TXE : INT_SOURCE.TXB);
  }
}
