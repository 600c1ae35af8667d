import { PREAMBLE_BYTES } from '../../../../hal/ethernet.ts';
import { Oscillator } from '../../../kernel/oscillator.ts';
import { DelayLine } from './delay-line.ts';
import type { Descriptor } from './descriptor.ts';
import { type Fabric, nextEdge } from './fabric.ts';
import type { Link } from './link.ts';
import { addToTransparentClock } from './transparent-clock.ts';
import { egressTag, retagged } from './vlan-tagger.ts';

/** A port's way out, from the arbiter's choice on: buffer source, timestamper, tagger, transparent clock and MAC. */
export class Transmitter {
  /** Added to transparent clocks, beyond the time between the timestamps. */
  relayDelayNs = 0;
  /** It moves a timestamp towards when the frame will be on the wire. */
  correctionNs = 0;
  sent = 0;
  /** Hears of each frame that asked for a transmit event. */
  onEvent: (descriptor: Descriptor, egressStamp: number) => void = () => {};
  private macClock: Oscillator | null = null;
  private readonly pipeline: DelayLine<() => void>;
  private readonly toMacNs: number;

  constructor(
    private readonly fabric: Fabric,
    private readonly link: Link,
  ) {
    this.pipeline = new DelayLine(fabric.clock, (depart) => depart());
    const { queueArbiter, bufferSource, controlExecution, transmitMac } = fabric.delays.coreCycles;
    this.toMacNs = fabric.cyclesNs(queueArbiter) + fabric.cyclesNs(bufferSource + controlExecution + transmitMac);
  }

  /** From `send` to the first bit on the wire. The wait for the MAC's clock adds less than a byte's time. */
  get latencyNs(): number {
    return this.toMacNs + this.fromMacNs;
  }

  /** Takes over one reference to the frame's buffer. */
  send(descriptor: Descriptor, queue: number): void {
    const { fabric, link } = this;
    if (!link.isUp) {
      fabric.drop(link.port, 'link-down', descriptor);
      return;
    }
    const { macStreams, phyNs, coreCycles } = fabric.delays;
    const { now } = fabric.clock;
    const macHz = 1e9 / link.byteNs;
    if (this.macClock?.nominalHz !== macHz) this.macClock = new Oscillator(macHz, fabric.oscillator.ppm);
    const onWireNs = nextEdge(this.macClock, now + this.toMacNs) + this.fromMacNs;
    const stampedNs = macStreams
      ? onWireNs - phyNs.transmit + PREAMBLE_BYTES * link.byteNs
      : now + fabric.cyclesNs(coreCycles.queueArbiter) + fabric.cyclesNs(coreCycles.egressStamp);
    const egressStamp = fabric.stampAt(stampedNs) + this.correctionNs;
    this.pipeline.push(() => this.putOnWire(descriptor, queue, egressStamp), onWireNs);
  }

  private get fromMacNs(): number {
    const { phyNs, macCycles } = this.fabric.delays;
    return (macCycles.transmitMac + macCycles.transmitSynchroniser) * this.link.byteNs + phyNs.transmit;
  }

  private putOnWire(descriptor: Descriptor, queue: number, egressStamp: number): void {
    const { fabric, link } = this;
    if (!link.isUp) {
      fabric.drop(link.port, 'link-down', descriptor);
      return;
    }
    const residenceNs = egressStamp - descriptor.ingressStamp;
    let frame = retagged(descriptor.bytes, egressTag(descriptor, link.port));
    if (descriptor.updatesTransparentClock) frame = addToTransparentClock(frame, residenceNs + this.relayDelayNs);
    this.sent++;
    fabric.buffers.release(descriptor.buffer);
    fabric.probes.onForward?.(link.port, queue, frame, residenceNs);
    link.jack.send(frame);
    if (descriptor.raisesEvent) this.onEvent(descriptor, egressStamp);
  }
}
