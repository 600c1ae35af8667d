import {
  type i32,
  type MacFeature,
  type MulticastFilter,
  type PauseControl,
  type RegisterBlock,
  Status,
  type u16,
  type u32,
} from 'tsfw/hal';
import type { StatusOrVoid } from '../mac-driver.ts';
import { MulticastHash } from '../multicast-hash.ts';
import type { Ethmac } from './driver.ts';
import { COLLCONF, CTRLMODER, HASH, MODER, TXCTRL } from './registers.ts';

/** This covers the longest frame and the PAUSE behind it, at 10 Mbit/s. */
const PAUSE_TIMEOUT_US = 1400;

/**
 * The filter, flow control and the rules of contention. Call these after the MAC's `start`. The next `start` clears the
 * filter and flow control, unless the object came from the MAC's `useMulticastFilter` or `usePauseControl`.
 */
export class EthmacSettings implements MulticastFilter, PauseControl, MacFeature {
  private readonly regs: RegisterBlock;
  private readonly groups = new MulticastHash();
  private isPromiscuous = false;
  private flowControl: u32 = 0;

  constructor(mac: Ethmac) {
    this.regs = mac.regs;
  }

  configure(): Status {
    this.regs.write(CTRLMODER, this.flowControl);
    this.setPromiscuous(this.isPromiscuous);
    return this.writeHash();
  }

  join(group: Uint8Array): StatusOrVoid {
    this.groups.add(group);
    return this.writeHash();
  }

  leave(group: Uint8Array): Status {
    return this.groups.remove(group) ? this.writeHash() : Status.NotFound;
  }

  setPromiscuous(on: boolean): StatusOrVoid {
    this.isPromiscuous = on;
    this.regs.update(MODER.PRO, on ? 1 : 0);
    return Status.Ok;
  }

  setLoopback(on: boolean): void {
    this.regs.update(MODER.LOOPBCK, on ? 1 : 0);
  }

  /** Section 3.10. */
  setPause(maySend: boolean, obeys: boolean): StatusOrVoid {
    this.flowControl = (maySend ? CTRLMODER.TXFLOW.mask : 0) | (obeys ? CTRLMODER.RXFLOW.mask : 0);
    this.regs.write(CTRLMODER, this.flowControl);
    return Status.Ok;
  }

  /** Asks the partner for `quanta` times 512 bit times of silence (section 3.21). The core never does so by itself. */
  sendPause(quanta: u16): Status {
    if (!this.regs.isSet(CTRLMODER.TXFLOW) || !this.regs.isSet(MODER.FULLD)) return Status.Unsupported;
    this.regs.write(TXCTRL, TXCTRL.TXPAUSERQ.mask | quanta);
    return this.regs.waitClear(TXCTRL.TXPAUSERQ, PAUSE_TIMEOUT_US);
  }

  /** This matters in half duplex (section 3.8). The standard, and the default, is 15 retries with back-off. */
  setContention(retries: i32, backsOff: boolean): Status {
    if (retries < 0 || retries >= 1 << COLLCONF.MAXRET.width) return Status.Invalid;
    this.regs.update(COLLCONF.MAXRET, retries);
    this.regs.update(MODER.NOBCKOF, backsOff ? 0 : 1);
    return Status.Ok;
  }

  /** Sections 3.19 and 3.20. */
  private writeHash(): Status {
    for (let half = 0; half < HASH.count; half++) this.regs.writeAt(HASH, half, this.groups.word(half));
    return Status.Ok;
  }
}
