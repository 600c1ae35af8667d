import type { PauseControl } from 'tsfw/hal';
import type { StatusOrVoid } from '../mac-driver.ts';
import { Intel82540Feature } from './feature.ts';
import { CTRL, FCAH, FCAL, FCRTH, FCRTL, FCT, FCTTV, PAUSE } from './registers.ts';

/** The receive FIFO has 48 KiB. Above the high mark there is room for the longest frame and the partner's delay. */
const HIGH_BYTES = 28 * 1024;
const LOW_BYTES = 16 * 1024;
const LONGEST_QUANTA = 0xffff;

/** The chip pauses its partner while its receive FIFO is filling, and lets it go on once that has drained. */
export class Intel82540FlowControl extends Intel82540Feature implements PauseControl {
  private maySend = false;
  private obeys = false;

  setPause(maySend: boolean, obeys: boolean): StatusOrVoid {
    this.maySend = maySend;
    this.obeys = obeys;
    return this.configure();
  }

  /** Section 14.3. */
  apply(): void {
    const { regs } = this.mac;
    regs.write(FCAL, PAUSE.ADDRESS_LOW);
    regs.write(FCAH, PAUSE.ADDRESS_HIGH);
    regs.write(FCT, PAUSE.TYPE);
    regs.write(FCTTV, LONGEST_QUANTA);
    regs.write(FCRTL, LOW_BYTES | FCRTL.XONE.mask);
    regs.write(FCRTH, HIGH_BYTES);
    regs.update(CTRL.TFCE, this.maySend ? 1 : 0);
    regs.update(CTRL.RFCE, this.obeys ? 1 : 0);
  }
}
