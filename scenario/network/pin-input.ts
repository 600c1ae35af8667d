import type { Clock } from '../../emulator/kernel/clock.ts';
import type { Machine } from '../../emulator/kernel/machine.ts';
import { selectPins } from '../../emulator/wires/pins.ts';
import type { BoardSpec, PlaceOf } from '../format/schema.ts';

/** The length of a quick button press. */
const PRESS_NS = 100_000_000;

/** Drives the pins that one item of a board's `input` names. */
export function schedulePins(clock: Clock, machine: Machine, item: BoardSpec['input'][number], placeOf: PlaceOf): void {
  const { at, press, pins } = item;
  const forNs = item.for ?? (press === undefined ? null : PRESS_NS);
  for (const [name, values] of Object.entries(press === undefined ? (pins ?? {}) : { [press]: 1 })) {
    const selection = selectPins(machine.pins, name, press === undefined ? placeOf('pins', name) : placeOf('press'));
    selection.check(values);
    clock.at(at, () => selection.apply(values));
    if (forNs !== null) clock.at(at + forNs, () => selection.apply(null));
  }
}
