import { attachInterrupt, detachInterrupt, type i32, Status, type u32 } from 'tsfw/hal';
import { isPhyPort, type Ksz8795Access } from './access.ts';
import type { Ksz8795 } from './driver.ts';
import * as R from './registers.ts';

const { LINKS, PME } = R.INTERRUPT_STATUS;
const WAKE_EVENTS = R.WakeEvent.Energy | R.WakeEvent.LinkUp | R.WakeEvent.MagicPacket;

/** The INT_N pin (section 3.4.7). A handler cannot share the SPI bus, so it only wakes `main`, which calls `take`. */
export class Ksz8795Interrupts {
  /** What the last `take` found, each a set of ports. */
  linkChanges: u32 = 0;
  wakes: u32 = 0;
  aclCounts: u32 = 0;
  private readonly access: Ksz8795Access;
  private readonly irq: i32;
  private isPending = false;

  constructor(chip: Ksz8795, { irq }: { readonly irq: i32 }) {
    this.access = chip.access;
    this.irq = irq;
  }

  /** Table 4-8: forgets old events, and enables links, wake events and the ACLs' counters. */
  start(): Status {
    this.access.write(R.INTERRUPT_STATUS, LINKS.mask | PME.mask);
    this.access.write(R.INTERRUPT_MASK, LINKS.mask | PME.mask);
    this.access.write(R.ACL_INTERRUPT_ENABLE, R.ALL_PORTS);
    attachInterrupt(this.irq, this.onInterrupt);
    return this.access.finish();
  }

  /** Chooses the `WakeEvent`s, ORed, for which a port interrupts (3.4.6). */
  wakeOn(port: i32, events: u32): Status {
    if (!isPhyPort(port) || events > WAKE_EVENTS) return Status.Invalid;
    this.access.writeByte(R.Space.Pme, port, R.ByteOffset.PmeStatus, WAKE_EVENTS);
    this.access.writeByte(R.Space.Pme, port, R.ByteOffset.PmeEnable, events);
    return this.access.finish();
  }

  /** Reads and acknowledges what has happened. `Empty` if nothing has; that costs no SPI transfer as a rule. */
  take(): Status {
    const { access } = this;
    if (!this.isPending) return Status.Empty;
    this.isPending = false;
    const status = access.read(R.INTERRUPT_STATUS);
    access.write(R.INTERRUPT_STATUS, status);
    this.linkChanges = LINKS.get(status);
    this.wakes = PME.isSet(status) ? this.takeWakes() : 0;
    this.aclCounts = access.read(R.ACL_INTERRUPT_STATUS);
    if (this.aclCounts !== 0) {
      // This status is read-only, so the enable is the only handle on it.
      access.write(R.ACL_INTERRUPT_ENABLE, R.ALL_PORTS & ~this.aclCounts);
      access.write(R.ACL_INTERRUPT_ENABLE, R.ALL_PORTS);
    }
    attachInterrupt(this.irq, this.onInterrupt);
    // A controller that latches levels interrupts once more for what was just acknowledged.
    return access.finishWith((status | this.aclCounts) === 0 ? Status.Empty : Status.Ok);
  }

  private takeWakes(): u32 {
    const { access } = this;
    let ports = 0;
    for (let port = 0; port < R.PHY_PORTS; port++) {
      const seen = access.readByte(R.Space.Pme, port, R.ByteOffset.PmeStatus);
      access.writeByte(R.Space.Pme, port, R.ByteOffset.PmeStatus, seen);
      if ((seen & access.readByte(R.Space.Pme, port, R.ByteOffset.PmeEnable)) !== 0) ports |= 1 << port;
    }
    return ports;
  }

  /** The pin stays active until `take`, so the line is off until then. */
  private readonly onInterrupt = (): void => {
    detachInterrupt(this.irq);
    this.isPending = true;
  };
}
