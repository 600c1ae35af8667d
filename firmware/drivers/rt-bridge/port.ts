import { type i32, LinkMode, megabitsOf, RegisterBlock, type u16, type u32 } from 'tsfw/hal';
import { PORT } from './registers.ts';

const BYTE_NS_AT_1_MBIT = 8000;

/** A port's MAC, timestampers and counters. */
export class SwitchPort {
  /** How long a byte takes on the link; on the last one, while there is none. */
  byteNs: i32 = BYTE_NS_AT_1_MBIT / 100;
  private readonly regs: RegisterBlock;

  constructor(readonly base: u32) {
    this.regs = new RegisterBlock(base);
  }

  get received(): u32 {
    return this.regs.read(PORT.RECEIVED);
  }

  get sent(): u32 {
    return this.regs.read(PORT.SENT);
  }

  get vlan(): u16 {
    return this.regs.get(PORT.VLAN.ID);
  }

  /** `reason` is an index into `DROP_REASONS`. */
  drops(reason: i32): u32 {
    return this.regs.readAt(PORT.DROPS, reason);
  }

  setVlan(vlan: u16): void {
    this.regs.write(PORT.VLAN, PORT.VLAN.ID.of(vlan));
  }

  /** The queue of each priority, in `PRIORITY_MAP_BITS` each, priority 0 lowest. */
  setPriorityMap(map: u32): void {
    this.regs.write(PORT.PRIORITY_MAP, map);
  }

  /** What is added to the ingress timestamp, to the egress timestamp, and beyond their difference to PCFs. */
  setCorrections(ingressNs: i32, egressNs: i32, relayNs: i32): void {
    this.regs.write(PORT.INGRESS_CORRECTION, ingressNs);
    this.regs.write(PORT.EGRESS_CORRECTION, egressNs);
    this.regs.write(PORT.RELAY_DELAY, relayNs);
  }

  /** Switches the port off, which empties its queues, and sets the speed of the new link if there is one. */
  prepare(mode: LinkMode): void {
    this.regs.write(PORT.CONTROL, 0);
    if (mode === LinkMode.Down) return;
    this.byteNs = Math.trunc(BYTE_NS_AT_1_MBIT / megabitsOf(mode));
    this.regs.write(PORT.BYTE_TIME, this.byteNs);
  }

  enable(): void {
    this.regs.write(PORT.CONTROL, PORT.CONTROL.ENABLE.mask | PORT.CONTROL.LEARN.mask);
  }
}
