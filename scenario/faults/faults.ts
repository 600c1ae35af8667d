// Timed faults. A new kind is a key in the format and an entry in `FAULTS`, or else one that models offer.

import { BOARD_FAULTS, type BoardFault } from '../../emulator/kernel/faults.ts';
import type { Random } from '../../emulator/kernel/random.ts';
import type { Frame } from '../../emulator/wires/ethernet.ts';
import { InputError } from '../../support/input-error.ts';
import type { Bounds } from '../checks/bounds.ts';
import type { FaultSpec, PlaceOf } from '../format/schema.ts';
import type { End } from '../network/link.ts';
import type { Network } from '../network/network.ts';
import { boardFault } from './board-faults.ts';

type Kind = Exclude<keyof FaultSpec, 'at' | 'for' | 'every' | 'optional'>;
export type Undo = () => void;
/** Starts the fault. All boards have reached the same time when it is called. */
export type Inject = () => Undo;

export interface Context {
  readonly network: Network;
  readonly place: string;
  /** The fault's own random numbers, derived from the scenario's seed. */
  readonly random: Random;
  /** The fault is skipped on a board that cannot have it. */
  readonly isOptional: boolean;
}

/** Each entry looks its names up before the run, so that a wrong one is an error at once. */
const FAULTS: { [K in Exclude<Kind, BoardFault>]: (given: NonNullable<FaultSpec[K]>, context: Context) => Inject } = {
  unplug(end: string, { network, place }: Context): Inject {
    const link = network.link(end, place);
    return (): Undo => link.pull();
  },

  silence(name: string, { network, place }: Context): Inject {
    const host = network.host(name, place);
    return (): Undo => {
      host.silences++;
      return (): void => void host.silences--;
    };
  },

  corrupt: (given: Chance, context: Context): Inject => impairment(given, context, damaged),

  lose: (given: Chance, context: Context): Inject => impairment(given, context, () => null),

  speed(given: { link: string; to: number }, { network, place }: Context): Inject {
    const link = network.link(given.link, place);
    return (): Undo => override(link, link.megabits, given.to, (megabits) => link.setSpeed(megabits));
  },

  drift(given: { host: string; ppm: number }, { network, place }: Context): Inject {
    const { time, clock } = network.host(given.host, place);
    return (): Undo => override(time, time.ppm, given.ppm, (ppm) => time.setPpm(clock.now, ppm));
  },

  step(given: { host: string; by: number }, { network, place }: Context): Inject {
    const { time } = network.host(given.host, place);
    return (): Undo => {
      time.step(given.by);
      return (): void => time.step(-given.by);
    };
  },
};

/** The settings of each link or clock: its own, and then those of the faults that are active on it. */
const overrides = new WeakMap<object, { readonly value: unknown }[]>();

/** Faults may overlap and end in any order. The latest that is still active decides. */
function override<T>(target: object, present: T, value: T, set: (value: T) => void): Undo {
  const settings = overrides.get(target) ?? [{ value: present }];
  const setting = { value };
  overrides.set(target, settings);
  settings.push(setting);
  set(value);
  return (): void => {
    const isLatest = settings.at(-1) === setting;
    settings.splice(settings.indexOf(setting), 1);
    if (isLatest) set(settings.at(-1)?.value as T);
  };
}

interface Chance {
  readonly link: string;
  readonly chance: number;
}

/** Flips a real bit, so that a receiver that ignores the FCS is caught. */
function damaged(frame: Frame): Frame {
  if (frame.corrupt) return frame;
  const bytes = Uint8Array.from(frame.bytes);
  bytes[bytes.length - 1] ^= 1;
  return { ...frame, bytes, corrupt: true };
}

function impairment(given: Chance, { network, place, random }: Context, harm: (frame: Frame) => Frame | null): Inject {
  const link = network.link(given.link, place);
  // Each direction has its own random numbers, because the two ends do not run in step.
  const draws = new Map(link.ends.map((end) => [end, random.fork(end.name)]));
  const meet = (frame: Frame, from: End): Frame | null => (draws.get(from)?.chance(given.chance) ? harm(frame) : frame);
  return (): Undo => link.addImpairment(meet);
}

const KINDS = [...Object.keys(FAULTS), ...BOARD_FAULTS] as Kind[];
/** These faults have no duration. */
const MOMENTARY: readonly Kind[] = ['dma-error', 'spurious-interrupt', 'self-reset'];

export function scheduleFault(network: Network, spec: FaultSpec, index: number, placeOf: PlaceOf): void {
  const [kind, second] = KINDS.filter((key) => spec[key] !== undefined);
  if (!kind || second) throw new InputError(`A fault needs exactly one of ${KINDS.join(', ')}.`, { place: placeOf() });
  if (spec.at.max >= network.scenario.duration) {
    throw new InputError('This fault would come after the end of the run.', { place: placeOf('at') });
  }
  const isMomentary = MOMENTARY.includes(kind);
  if (isMomentary && spec.for) throw new InputError(`"${kind}" is over at once.`, { place: placeOf('for') });
  if (spec.every && !isMomentary && (spec.for?.max ?? spec.every) >= spec.every) {
    throw new InputError('"every" needs a shorter "for".', { place: placeOf('every') });
  }

  const random = network.random.fork(`fault ${index}`);
  const context = { network, place: placeOf(kind), random, isOptional: spec.optional };
  const inject = isBoardFault(kind)
    ? boardFault(kind, spec[kind] as string, context)
    : FAULTS[kind](spec[kind] as never, context);
  if (!inject) return;
  const draw = ({ min, max }: Bounds): number => min + random.below(max - min + 1);
  const { clock } = network.timeline;
  const alarm = clock.alarm(() => {
    const forNs = isMomentary ? 0 : spec.for ? draw(spec.for) : null;
    const undo = inject();
    const end = network.faults.begin({ kind, place: placeOf(), atNs: clock.now + 1, forNs });
    if (forNs !== null) {
      clock.after(forNs, () => {
        undo();
        end();
      });
    }
    if (spec.every && clock.now + 1 + spec.every < network.scenario.duration) alarm.after(spec.every);
  });
  // Shared events run after the boards' own, so inject 1 ns early to affect a frame that starts at this instant.
  alarm.at(draw(spec.at) - 1);
}

function isBoardFault(kind: Kind): kind is BoardFault {
  return !Object.hasOwn(FAULTS, kind);
}
