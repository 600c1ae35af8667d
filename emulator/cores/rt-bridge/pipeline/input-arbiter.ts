import type { Alarm } from '../../../kernel/clock.ts';
import type { Descriptor } from './descriptor.ts';
import type { Fabric } from './fabric.ts';

/** Lets the ports' headers through one at a time, in round robin. */
export class InputArbiter {
  private readonly waiting: Descriptor[][];
  private waitingCount = 0;
  private lastPort = 0;
  private freeAtNs = 0;
  private readonly alarm: Alarm;

  constructor(
    private readonly fabric: Fabric,
    inputs: number,
    private readonly deliver: (descriptor: Descriptor) => void,
  ) {
    this.waiting = Array.from({ length: inputs }, () => []);
    this.alarm = fabric.clock.alarm(() => this.grant());
  }

  offer(descriptor: Descriptor): void {
    this.waiting[descriptor.inPort].push(descriptor);
    this.waitingCount++;
    if (this.alarm.isSet) return;
    if (this.fabric.clock.now >= this.freeAtNs) this.grant();
    else this.alarm.at(this.freeAtNs);
  }

  private grant(): void {
    const { fabric, waiting } = this;
    do this.lastPort = (this.lastPort + 1) % waiting.length;
    while (waiting[this.lastPort].length === 0);
    this.freeAtNs = fabric.clock.now + fabric.cyclesNs(fabric.delays.coreCycles.header);
    if (--this.waitingCount > 0) this.alarm.at(this.freeAtNs);
    this.deliver(waiting[this.lastPort].shift() as Descriptor);
  }
}
