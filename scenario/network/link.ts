import type { Clock } from '../../emulator/kernel/clock.ts';
import { ALL_MODES, Cable, type Frame, type Jack } from '../../emulator/wires/ethernet.ts';
import { LinkMode } from '../../hal/contracts/ethernet-mac.ts';
import type { Island } from './timeline.ts';

const MODES_AT: Readonly<Record<number, number>> = {
  10: LinkMode.Half10 | LinkMode.Full10,
  100: LinkMode.Half100 | LinkMode.Full100,
  1000: LinkMode.Half1000 | LinkMode.Full1000,
};

export interface End {
  /** `host`, or `board.port`. */
  readonly name: string;
  readonly jack: Jack;
  readonly island: Island;
}

/** Returns what arrives of a frame, if anything. */
export type Hazard = (frame: Frame, from: End) => Frame | null;

/** A cable, and the faults that are upon it. They may overlap. */
export class Link {
  private readonly cable: Cable;
  private readonly hazards = new Set<Hazard>();
  private pulls = 0;
  /** Hears each frame that a fault takes. */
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
    if (a.island === b.island) return;
    a.island.neighbours.push({ island: b.island, jack: b.jack, delayNs });
    b.island.neighbours.push({ island: a.island, jack: a.jack, delayNs });
  }

  setSpeed(megabits: number | undefined): void {
    this.megabits = megabits;
    this.cable.setModes(megabits === undefined ? ALL_MODES : MODES_AT[megabits]);
  }

  /** Returns what plugs it in again. */
  pull(): () => void {
    this.pulls++;
    this.cable.setPlugged(false);
    return (): void => this.cable.setPlugged(--this.pulls === 0);
  }

  /** Returns what removes it. */
  addHazard(hazard: Hazard): () => void {
    this.hazards.add(hazard);
    this.cable.tamper = (sent: Frame, jack: Jack): Frame | null => {
      const from = this.ends[jack === this.ends[0].jack ? 0 : 1];
      let frame: Frame | null = sent;
      for (const each of this.hazards) frame &&= each(frame, from);
      if (!frame) this.onLost(sent, from);
      return frame;
    };
    return (): void => void this.hazards.delete(hazard);
  }
}
