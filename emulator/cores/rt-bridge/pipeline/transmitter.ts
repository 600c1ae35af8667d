import { PREAMBLE_BYTES } from '../../../../hal/ethernet.ts';
import { DelayLine } from './delay-line.ts';
import type { Descriptor } from './descriptor.ts';
import { type Fabric, nextEdge } from './fabric.ts';
import type { Link } from './link.ts';
import { Timestamper } from './timestamper.ts';
import { addToTransparentClock } from './transparent-clock.ts';
import { egressBytes } from './vlan-tagger.ts';

interface Departure {
  readonly descriptor: Descriptor;
  readonly queue: number;
  readonly egressStamp: number;
}

/** A port's way out, from the arbiter's choice on: buffer source, timestamper, tagger, transparent clock and MAC. */
export class Transmitter {
  /** Added to transparent clocks, beyond the time between the timestamps. */
  relayDelayNs = 0;
  sent = 0;
  /** Hears of each frame that asked for a transmit event. */
  onEvent: (descriptor: Descriptor, egressStamp: number) => void = () => {};
  readonly timestamper: Timestamper;
  private readonly pipeline: DelayLine<Departure>;
  private readonly toMacNs: number;

  constructor(
    private readonly fabric: Fabric,
    private readonly link: Link,
  ) {
    this.timestamper = new Timestamper(fabric);
    this.pipeline = new DelayLine(fabric.clock, (departure) => this.putOnWire(departure));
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
    const onWireNs = nextEdge(link.macClock, now + this.toMacNs) + this.fromMacNs;
    const stampedNs = macStreams
      ? onWireNs - phyNs.transmit + PREAMBLE_BYTES * link.byteNs
      : now + fabric.cyclesNs(coreCycles.queueArbiter) + fabric.cyclesNs(coreCycles.egressStamp);
    this.pipeline.push({ descriptor, queue, egressStamp: this.timestamper.stampAt(stampedNs) }, onWireNs);
  }

  private get fromMacNs(): number {
    const { phyNs, macCycles } = this.fabric.delays;
    return (macCycles.transmitMac + macCycles.transmitSynchroniser) * this.link.byteNs + phyNs.transmit;
  }

  private putOnWire({ descriptor, queue, egressStamp }: Departure): void {
    const { fabric, link } = this;
    if (!link.isUp) {
      fabric.drop(link.port, 'link-down', descriptor);
      return;
    }
    const residenceNs = egressStamp - descriptor.ingressStamp;
    let frame = egressBytes(descriptor, link.port);
    if (descriptor.updatesTransparentClock) frame = addToTransparentClock(frame, residenceNs + this.relayDelayNs);
    this.sent++;
    fabric.buffers.release(descriptor.buffer);
    fabric.probes.onForward?.(link.port, queue, frame, residenceNs);
    link.jack.send(frame);
    if (descriptor.raisesEvent) this.onEvent(descriptor, egressStamp);
  }
}
