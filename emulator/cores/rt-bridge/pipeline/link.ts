import { FCS_BYTES, GAP_BYTES, PREAMBLE_BYTES } from '../../../../hal/ethernet.ts';
import type { Jack } from '../../../wires/ethernet.ts';
import type { Descriptor } from './descriptor.ts';
import { egressTag, retaggedLength } from './vlan-tagger.ts';

/** A port's MAC, as the firmware has set it up. It carries frames only at the speed that its PHY has settled on. */
export class Link {
  enabled = false;
  byteNs = 0;

  constructor(
    readonly port: number,
    readonly jack: Jack,
  ) {}

  get isUp(): boolean {
    return this.enabled && this.byteNs > 0 && this.byteNs === this.jack.byteNs;
  }

  /** How long a frame keeps the link from the next: with its tag, preamble, FCS and gap. */
  occupancyNs(descriptor: Descriptor): number {
    const length = retaggedLength(descriptor.bytes, egressTag(descriptor, this.port));
    return (PREAMBLE_BYTES + length + FCS_BYTES + GAP_BYTES) * this.byteNs;
  }
}
