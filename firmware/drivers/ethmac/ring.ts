import {
  addressOf,
  dmaBarrier,
  dmaMemory,
  type i32,
  type RegisterBlock,
  Ring,
  syncForDevice,
  type u32,
} from 'tsfw/hal';
import { BD_CONTROL, BD_POINTER } from './registers.ts';

/** A descriptor holds no size (section 4.2.2.2), so the core stores up to PACKETLEN.MAXFL, which is set to this. */
export const BUFFER_BYTES = 1536;

/** A run of the core's descriptors, each with a buffer in memory. */
export class EthmacRing extends Ring {
  readonly buffers: Uint8Array[];

  constructor(
    private readonly regs: RegisterBlock,
    private readonly first: i32,
    slots: i32,
  ) {
    super(slots);
    this.buffers = Array.from({ length: slots }, () => dmaMemory(BUFFER_BYTES));
  }

  /** No reset clears the descriptor RAM. */
  clear(): void {
    this.reset();
    for (let slot = 0; slot < this.slots; slot++) this.regs.writeAt(BD_CONTROL, this.first + slot, 0);
  }

  get oldest(): u32 {
    return this.controlOf(this.tail);
  }

  protected controlOf(slot: i32): u32 {
    return this.regs.readAt(BD_CONTROL, this.first + slot);
  }

  /** Gives the core a slot, of whose buffer the CPU may have written `length` bytes. */
  handOver(slot: i32, length: i32, control: u32): void {
    const wrap = slot === this.slots - 1 ? BD_CONTROL.WRAP.mask : 0;
    syncForDevice(this.buffers[slot], length);
    this.regs.writeAt(BD_POINTER, this.first + slot, addressOf(this.buffers[slot]));
    // Section 4.2.3: the core polls, and fetches the pointer and the buffer as soon as it sees OWN.
    dmaBarrier();
    this.regs.writeAt(BD_CONTROL, this.first + slot, control | wrap | BD_CONTROL.OWN.mask | BD_CONTROL.IRQ.mask);
  }
}
