import { type i32, isFullDuplex, type MacFeature, type PauseControl, Status, type u16 } from 'tsfw/hal';
import type { DwGmac } from './driver.ts';
import * as R from './registers.ts';

/** What the link's negotiation allows. A `Phy` is one. */
export interface PauseAgreement {
  maySendPause(): boolean;
  mustObeyPause(): boolean;
}

const { FLOW_CTRL, OP_MODE } = R;
/** The longest frame at 10 Mbit/s may be ahead of the PAUSE. */
const SEND_TIMEOUT_US = 10_000;
/** The FIFO has 4 KiB. It pauses with room left for the frames already on their way, and resumes when it is empty. */
const PAUSE_WITH_KIB_LEFT: i32 = 3;
const RESUME_WITH_KIB_LEFT: i32 = 4;
/** It is repeated while needed and cancelled afterwards, so it may as well be the longest. */
const AUTOMATIC_QUANTA = 0xffff;

/** PAUSE frames. With this, a full receive ring holds the partner back and loses nothing. */
export class DwGmacFlowControl implements PauseControl, MacFeature {
  private maySend = false;
  private obeys = false;

  /** With an `agreement`, each change of link takes the setting from it. Without one, call `setPause`. */
  constructor(
    private readonly mac: DwGmac,
    private readonly agreement: PauseAgreement | null = null,
  ) {
    mac.addFeature(this);
  }

  configure(): Status {
    const { agreement } = this;
    if (agreement === null || !isFullDuplex(this.mac.link)) return this.setPause(this.maySend, this.obeys);
    return this.setPause(agreement.maySendPause(), agreement.mustObeyPause());
  }

  /** "Initializing MAC", step 6, and "Initializing DMA", step 9. */
  setPause(maySend: boolean, mustObey: boolean): Status {
    const { regs, link } = this.mac;
    this.maySend = maySend;
    this.obeys = mustObey;
    const sends = isFullDuplex(link) && maySend ? 1 : 0;
    const obeys = isFullDuplex(link) && mustObey ? 1 : 0;
    regs.write(FLOW_CTRL, FLOW_CTRL.PT.of(AUTOMATIC_QUANTA) | FLOW_CTRL.TFE.of(sends) | FLOW_CTRL.RFE.of(obeys));
    regs.update(OP_MODE.RFA, PAUSE_WITH_KIB_LEFT - 1);
    regs.update(OP_MODE.RFD, RESUME_WITH_KIB_LEFT - 1);
    regs.update(OP_MODE.EFC, sends);
    // Frames must stay in the FIFO when the ring is full, or it would never fill.
    regs.update(OP_MODE.DFF, sends);
    return Status.Ok;
  }

  /** Asks the partner for `quanta` of 512 bit times of silence; 0 ends a pause. `Unsupported` if it did not agree to. */
  sendPause(quanta: u16): Status {
    const { regs } = this.mac;
    const settings = regs.read(FLOW_CTRL);
    if (!FLOW_CTRL.TFE.isSet(settings)) return Status.Unsupported;
    if (FLOW_CTRL.FCB.isSet(settings)) return Status.Busy;
    regs.write(FLOW_CTRL, (settings & ~FLOW_CTRL.PT.mask) | FLOW_CTRL.PT.of(quanta) | FLOW_CTRL.FCB.mask);
    const status = regs.waitClear(FLOW_CTRL.FCB, SEND_TIMEOUT_US);
    if (status === Status.Ok) regs.update(FLOW_CTRL.PT, AUTOMATIC_QUANTA);
    return status;
  }
}
