// One half-duplex segment, as coaxial cable or a repeater hub makes it: every station hears every other, a little late.

import { LinkMode, megabitsOf } from '../../hal/contracts/ethernet-mac.ts';
import type { Clock } from '../kernel/clock.ts';
import { Random } from '../kernel/random.ts';
import { Csma, IEEE_RULES } from './csma.ts';
import { Cable, type Frame, Jack } from './ethernet.ts';

const taps = new WeakMap<Cable, Tap>();

/** The tap at the far end of a jack's cable, if that leads to a shared wire. */
export function tapOf(jack: Jack): Tap | undefined {
  return jack.cable ? taps.get(jack.cable) : undefined;
}

/** A station's place on the wire. */
export class Tap {
  /** When the last signal here ended, the station's own included. */
  quietSinceNs = Number.NEGATIVE_INFINITY;
  /** Called when another station's signal arrives, and when the last one ends. */
  onCarrier: (isPresent: boolean) => void = () => {};
  private signals = 0;
  private isDriving = false;
  /** Two signals have met here since it was last quiet. */
  private isGarbled = false;

  constructor(
    readonly wire: SharedWire,
    private readonly positionNs: number,
    private readonly deliver: (frame: Frame) => void,
  ) {}

  get hasCarrier(): boolean {
    return this.signals > 0;
  }

  drive(): void {
    this.isDriving = true;
    this.isGarbled = this.hasCarrier;
    this.reachOthers((other) => other.signalBegins());
  }

  /** `frame` is what a receiver can make of the signal, if anything. */
  release(frame: Frame | null): void {
    this.isDriving = false;
    this.quietSinceNs = this.wire.clock.now;
    this.reachOthers((other, delayNs) => {
      other.signalEnds(frame && { ...frame, startNs: frame.startNs + delayNs, endNs: frame.endNs + delayNs });
    });
  }

  private reachOthers(arrive: (other: Tap, delayNs: number) => void): void {
    for (const other of this.wire.taps) {
      const delayNs = Math.abs(other.positionNs - this.positionNs);
      if (other !== this) this.wire.clock.after(delayNs, () => arrive(other, delayNs));
    }
  }

  private signalBegins(): void {
    this.isGarbled = this.hasCarrier || this.isDriving;
    if (this.signals++ === 0) this.onCarrier(true);
  }

  private signalEnds(frame: Frame | null): void {
    // A tap that was added in the middle of a signal never heard it begin.
    if (!this.hasCarrier || --this.signals > 0) return;
    this.quietSinceNs = this.wire.clock.now;
    if (frame) this.deliver(this.isGarbled ? { ...frame, corrupt: true } : frame);
    this.onCarrier(false);
  }
}

export class SharedWire {
  readonly taps: Tap[] = [];
  readonly byteNs: number;

  constructor(
    readonly clock: Clock,
    private readonly mode: LinkMode.Half10 | LinkMode.Half100 = LinkMode.Half100,
    private readonly random: Random = new Random(1),
  ) {
    this.byteNs = 8000 / megabitsOf(mode);
  }

  /**
   * Plugs a station in, `positionNs` of signal travel from one end. A MAC that sends through `core.ethernet` contends for
   * the wire itself. Whatever else sends on the jack has each frame stored, and sent for it by the standard's rules.
   */
  attach(jack: Jack, positionNs: number = 0): Cable {
    const socket = new Jack(this.clock);
    socket.offer = { modes: this.mode, negotiates: false };
    const cable = new Cable(jack, socket);
    const tap = new Tap(this, positionNs, (frame) => {
      if (jack.link !== LinkMode.Down) jack.deliver(frame);
    });
    const proxy = new Csma(this.clock, this.random.fork(`tap ${this.taps.length}`));
    const waiting: Frame[] = [];
    const sendOldest = (): void => {
      proxy.send(tap, waiting[0].bytes, waiting[0].corrupt, IEEE_RULES, () => {
        waiting.shift();
        if (waiting.length > 0) sendOldest();
      });
    };
    socket.onFrame = (frame: Frame): void => {
      if (waiting.push(frame) === 1) sendOldest();
    };
    this.taps.push(tap);
    taps.set(cable, tap);
    return cable;
  }
}
