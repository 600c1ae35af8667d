import { type InterruptController, type i32, readDcr, type u16, type u32, withInterruptsOff, writeDcr } from 'tsfw/hal';
import type { Ppc440Timer } from '../ppc440-timer/driver.ts';
import { CR, ER, MSR, maskOf, type PpcUicDescription, PR, polaritiesOf, SR, TR } from './registers.ts';

const ALL_INPUTS = 0xffffffff;

/** The CPU's decrementer does not pass through the UIC, so it is claimed here under the number of an unused input. */
export class PpcUic implements InterruptController {
  private readonly dcr: u16;
  private readonly polarities: u32;
  private readonly timer: Ppc440Timer;

  constructor(description: PpcUicDescription, timer: Ppc440Timer) {
    this.dcr = description.dcr;
    this.polarities = polaritiesOf(description);
    this.timer = timer;
  }

  start(): void {
    writeDcr(this.dcr + ER.offset, 0);
    writeDcr(this.dcr + CR.offset, 0);
    writeDcr(this.dcr + PR.offset, this.polarities);
    writeDcr(this.dcr + TR.offset, 0);
    writeDcr(this.dcr + SR.offset, ALL_INPUTS);
  }

  enable(line: i32): void {
    if (line !== this.timer.irq) this.change(line, maskOf(line));
  }

  disable(line: i32): void {
    this.change(line, 0);
  }

  claim(): i32 {
    if (this.timer.isPending) return this.timer.irq;
    const pending = readDcr(this.dcr + MSR.offset);
    return pending === 0 ? -1 : Math.clz32(pending);
  }

  /** A level is acknowledged after its handler has quieted the part, or it would latch again at once. */
  complete(line: i32): void {
    writeDcr(this.dcr + SR.offset, maskOf(line));
  }

  private change(line: i32, enable: u32): void {
    const enables = this.dcr + ER.offset;
    withInterruptsOff(() => writeDcr(enables, ((readDcr(enables) & ~maskOf(line)) | enable) >>> 0));
  }
}
