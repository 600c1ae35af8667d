import { type MacFeature, Status } from 'tsfw/hal';
import type { Intel82540 } from './driver.ts';

/** An optional part of the driver. Building it beside the MAC is all that it takes to add it. */
export abstract class Intel82540Feature implements MacFeature {
  constructor(protected readonly mac: Intel82540) {
    mac.addFeature(this);
  }

  /** Writes the feature's registers, which cannot fail. */
  abstract apply(): void;

  configure(): Status {
    this.apply();
    return Status.Ok;
  }
}
