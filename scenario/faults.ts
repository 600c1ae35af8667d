// Timed faults. A new kind is a key in the format and an entry in `FAULTS`.

import type { Random } from '../emulator/kernel/random.ts';
import type { Frame } from '../emulator/wires/ethernet.ts';
import { InputError } from '../support/input-error.ts';
import type { FaultSpec, PlaceOf } from './format.ts';
import type { End } from './link.ts';
import type { Network } from './network.ts';

type Kind = Exclude<keyof FaultSpec, 'at' | 'for' | 'every'>;
type Undo = () => void;
/** Brings the fault on. All boards stand at the same time while it does. */
type Strike = () => Undo;

interface Context {
  readonly network: Network;
  readonly place: string;
  /** The fault's own, from the scenario's seed. */
  readonly random: Random;
}

/** Each entry looks its names up before the run, so that a wrong one is an error at once. */
const FAULTS: { [K in Kind]: (given: NonNullable<FaultSpec[K]>, context: Context) => Strike } = {
  unplug(end: string, { network, place }: Context): Strike {
    const link = network.link(end, place);
    return (): Undo => link.pull();
  },

  silence(name: string, { network, place }: Context): Strike {
    const host = network.host(name, place);
    return (): Undo => {
      host.silences++;
      return (): void => void host.silences--;
    };
  },

  corrupt: (given: Chance, context: Context): Strike =>
    hazard(given, context, (frame) => ({ ...frame, corrupt: true })),

  lose: (given: Chance, context: Context): Strike => hazard(given, context, () => null),

  speed(given: { link: string; to: number }, { network, place }: Context): Strike {
    const link = network.link(given.link, place);
    return (): Undo => {
      const before = link.megabits;
      link.setSpeed(given.to);
      return (): void => link.setSpeed(before);
    };
  },

  drift(given: { host: string; ppm: number }, { network, place }: Context): Strike {
    const { time, clock } = network.host(given.host, place);
    return (): Undo => {
      const before = time.ppm;
      time.setPpm(clock.now, given.ppm);
      return (): void => time.setPpm(clock.now, before);
    };
  },

  step(given: { host: string; by: number }, { network, place }: Context): Strike {
    const { time } = network.host(given.host, place);
    return (): Undo => {
      time.step(given.by);
      return (): void => time.step(-given.by);
    };
  },
};

interface Chance {
  readonly link: string;
  readonly chance: number;
}

function hazard(given: Chance, { network, place, random }: Context, harm: (frame: Frame) => Frame | null): Strike {
  const link = network.link(given.link, place);
  // Each direction draws its own, since the two ends do not run in step.
  const draws = new Map(link.ends.map((end) => [end, random.fork(end.name)]));
  const meet = (frame: Frame, from: End): Frame | null => (draws.get(from)?.chance(given.chance) ? harm(frame) : frame);
  return (): Undo => link.addHazard(meet);
}

export function scheduleFault(network: Network, spec: FaultSpec, index: number, placeOf: PlaceOf): void {
  const all = Object.keys(FAULTS) as Kind[];
  const [kind, second] = all.filter((key) => spec[key] !== undefined);
  if (!kind || second) throw new InputError(`A fault needs exactly one of ${all.join(', ')}.`, { place: placeOf() });
  if (spec.at >= network.scenario.duration) {
    throw new InputError('This fault would come after the end of the run.', { place: placeOf('at') });
  }
  if (spec.every && (spec.for ?? spec.every) >= spec.every) {
    throw new InputError('"every" needs a shorter "for".', { place: placeOf('every') });
  }

  const context = { network, place: placeOf(kind), random: network.random.fork(`fault ${index}`) };
  const strike = FAULTS[kind](spec[kind] as never, context);
  const { clock } = network.timeline;
  const alarm = clock.alarm(() => {
    const undo = strike();
    if (spec.for) clock.after(spec.for, undo);
    if (spec.every && clock.now + 1 + spec.every < network.scenario.duration) alarm.after(spec.every);
  });
  // Boards meet after their own events of an instant, and a frame that starts at this very one must find the fault.
  alarm.at(spec.at - 1);
}
