import type { Clock } from '../../emulator/kernel/clock.ts';
import { ALL_MODES, Cable, type Frame, type Jack } from '../../emulator/wires/ethernet.ts';
import { LinkMode } from '../../hal/contracts/ethernet-mac.ts';
import type { Partition } from './timeline.ts';

const MODES_AT: Readonly<Record<number, number>> = {
  10: LinkMode.Half10 | LinkMode.Full10,
  100: LinkMode.Half100 | LinkMode.Full100,
  1000: LinkMode.Half1000 | LinkMode.Full1000,
};

export interface End {
  /** `host`, or `board.port`. */
  readonly name: string;
  readonly jack: Jack;
  readonly partition: Partition;
}

/** Returns the frame as it arrives, or null if it is lost. */
export type Impairment = (frame: Frame, from: End) => Frame | null;

/** A cable and the faults on it, which may overlap. */
export class Link {
  private readonly cable: Cable;
  private readonly impairments = new Set<Impairment>();
  private pulls = 0;
  /** Called for each frame that a fault loses. */
  onLost: (frame: Frame, from: End) => void = () => {};

  /** Without `megabits`, the ends settle on the best that both offer. */
  constructor(
    readonly ends: readonly [End, End],
    readonly delayNs: number,
    public megabits: number | undefined,
    sharedClock: Clock,
  ) {
    const [a, b] = ends;
    this.cable = new Cable(a.jack, b.jack, delayNs, sharedClock);
    this.setSpeed(megabits);
    if (a.partition === b.partition) return;
    a.partition.neighbours.push({ partition: b.partition, jack: b.jack, delayNs });
    b.partition.neighbours.push({ partition: a.partition, jack: a.jack, delayNs });
  }

  setSpeed(megabits: number | undefined): void {
    this.megabits = megabits;
    this.cable.setModes(megabits === undefined ? ALL_MODES : MODES_AT[megabits]);
  }

  /** Unplugs the cable, and returns a function that plugs it in again. */
  pull(): () => void {
    this.pulls++;
    this.cable.setPlugged(false);
    return (): void => this.cable.setPlugged(--this.pulls === 0);
  }

  /** Returns a function that removes the impairment. */
  addImpairment(impairment: Impairment): () => void {
    this.impairments.add(impairment);
    this.cable.tamper = (sent: Frame, jack: Jack): Frame | null => {
      const from = this.ends[jack === this.ends[0].jack ? 0 : 1];
      let frame: Frame | null = sent;
      for (const each of this.impairments) frame &&= each(frame, from);
      if (!frame) this.onLost(sent, from);
      return frame;
    };
    return (): void => void this.impairments.delete(impairment);
  }
}
