// The CPU queue and the transmit events behind the `CpuPorts` contract.

import { attachInterrupt, detachInterrupt, type i32, type i64, NO_TIME } from 'tsfw/hal';
import { CoreCpuPorts, Sender } from '../rt-bridge/cpu-ports.ts';
import type { CpuFrame } from '../rt-bridge/cpu-queue.ts';
import type { TsnSwitch } from './driver.ts';

export class TsnCpuPorts extends CoreCpuPorts {
  private readonly bell = new Doorbell(this.core.cpuQueue.irq);

  constructor(core: TsnSwitch) {
    super(core, TimestampingSender);
  }

  protected fetch(into: CpuFrame): boolean {
    if (!this.bell.hasRung) return false;
    const hasFrame = this.core.cpuQueue.receive(into);
    this.bell.listen();
    return hasFrame;
  }
}

class TimestampingSender extends Sender {
  private readonly events = this.core.eventQueues[this.port];
  private readonly bell = new Doorbell(this.events.irq);

  override takeSentAt(): i64 {
    const { events, bell } = this;
    if (!bell.hasRung) return NO_TIME;
    let sentNs = NO_TIME;
    // Any other event is that of a frame which was given up on.
    while (events.take()) if (events.packetId === this.packetId) sentNs = events.egressNs;
    bell.listen();
    return sentNs;
  }
}

/** A FIFO's line stays high until the main loop has emptied it, so its handler turns it off. */
class Doorbell {
  hasRung = true;
  private readonly irq: i32;
  private readonly ring = (): void => {
    detachInterrupt(this.irq);
    this.hasRung = true;
  };

  constructor(irq: i32) {
    this.irq = irq;
  }

  listen(): void {
    this.hasRung = false;
    attachInterrupt(this.irq, this.ring);
  }
}
