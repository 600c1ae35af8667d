import { FCS_BYTES, GAP_BYTES, PREAMBLE_BYTES } from '../../../../hal/ethernet.ts';
import { Oscillator } from '../../../kernel/oscillator.ts';
import type { Jack } from '../../../wires/ethernet.ts';
import type { Descriptor } from './descriptor.ts';
import { egressLength } from './vlan-tagger.ts';

/** A port's MAC, as the firmware has set it up. It carries frames only at the speed that its PHY has settled on. */
export class Link {
  enabled = false;
  private nsAByte = 0;
  private clockOfMac: Oscillator | null = null;

  constructor(
    readonly port: number,
    readonly jack: Jack,
    private readonly ppm: number,
  ) {}

  get isUp(): boolean {
    return this.enabled && this.nsAByte > 0 && this.nsAByte === this.jack.byteNs;
  }

  get byteNs(): number {
    return this.nsAByte;
  }

  set byteNs(ns: number) {
    this.nsAByte = ns;
    this.clockOfMac = null;
  }

  /** It has one cycle a byte. */
  get macClock(): Oscillator {
    this.clockOfMac ??= new Oscillator(1e9 / this.nsAByte, this.ppm);
    return this.clockOfMac;
  }

  /** How long a frame keeps the link from the next: with its tag, preamble, FCS and gap. */
  occupancyNs(descriptor: Descriptor): number {
    return (PREAMBLE_BYTES + egressLength(descriptor, this.port) + FCS_BYTES + GAP_BYTES) * this.nsAByte;
  }
}
