import { type i32, type RegisterBlock, Status, type u16 } from 'tsfw/hal';
import { MulticastHash } from '../multicast-hash.ts';
import type { Ethmac } from './driver.ts';
import { COLLCONF, CTRLMODER, HASH, MODER, TXCTRL } from './registers.ts';

/** The frame before it and the PAUSE itself, at 10 Mbit/s. */
const PAUSE_TIMEOUT_US = 1400;

/** The filter, flow control and the rules of contention. Call these after the MAC's `start`. */
export class EthmacSettings {
  private readonly regs: RegisterBlock;
  private readonly groups = new MulticastHash();

  constructor(mac: Ethmac) {
    this.regs = mac.regs;
  }

  /** The filter is a hash: other groups may come too. */
  join(group: Uint8Array): void {
    this.groups.add(group);
    this.writeHash();
  }

  leave(group: Uint8Array): Status {
    if (!this.groups.remove(group)) return Status.NotFound;
    this.writeHash();
    return Status.Ok;
  }

  setPromiscuous(on: boolean): void {
    this.regs.update(MODER.PRO, on ? 1 : 0);
  }

  setLoopback(on: boolean): void {
    this.regs.update(MODER.LOOPBCK, on ? 1 : 0);
  }

  /** Takes what the PHY negotiated: its `maySendPause()` and `mustObeyPause()`. */
  setPause(maySend: boolean, obeys: boolean): void {
    this.regs.write(CTRLMODER, (maySend ? CTRLMODER.TXFLOW.mask : 0) | (obeys ? CTRLMODER.RXFLOW.mask : 0));
  }

  /** Asks the partner for `quanta` times 512 bit times of silence. The core never does so by itself. */
  sendPause(quanta: u16): Status {
    if (!this.regs.isSet(CTRLMODER.TXFLOW) || !this.regs.isSet(MODER.FULLD)) return Status.Unsupported;
    this.regs.write(TXCTRL, TXCTRL.TXPAUSERQ.mask | quanta);
    return this.regs.waitClear(TXCTRL.TXPAUSERQ, PAUSE_TIMEOUT_US);
  }

  /** For half duplex. The standard, and the default, is 15 retries with back-off. */
  setContention(retries: i32, backsOff: boolean): Status {
    if (retries < 0 || retries >= 1 << COLLCONF.MAXRET.width) return Status.Invalid;
    this.regs.update(COLLCONF.MAXRET, retries);
    this.regs.update(MODER.NOBCKOF, backsOff ? 0 : 1);
    return Status.Ok;
  }

  private writeHash(): void {
    for (let half = 0; half < HASH.count; half++) this.regs.writeAt(HASH, half, this.groups.word(half));
  }
}
