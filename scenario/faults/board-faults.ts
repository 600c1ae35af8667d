// The faults that a board's own models offer.

import type { BoardFault, FaultOffer } from '../../emulator/kernel/faults.ts';
import type { Random } from '../../emulator/kernel/random.ts';
import { InputError, lookUp } from '../../support/input-error.ts';
import type { Board } from '../network/board.ts';
import type { Context, Inject, Undo } from './faults.ts';

/** `target` is `board` or `board.part`. Returns null if the fault is optional and the board cannot have it. */
export function boardFault(fault: BoardFault, target: string, context: Context): Inject | null {
  const { network, place, random } = context;
  const [, name, part] = /^([^.]*)(?:\.(.*))?$/s.exec(target) as RegExpExecArray;
  const board = lookUp('board', name, network.boards, place);
  const all = board.machine.faults.offersOf(fault);
  if (fault === 'power-cut') {
    if (part !== undefined) throw new InputError(`A power cut takes the whole board: write "${name}".`, { place });
    return (): Undo => cutPower(board, all, context);
  }
  const offers = all.filter((offer) => part === undefined || offer.part === part);
  if (offers.length > 0) return (): Undo => hold(offers[random.below(offers.length)], random);
  if (context.isOptional) return null;
  const able = [...new Set(all.map((offer) => `${name}.${offer.part}`))];
  throw new InputError(
    `${part === undefined ? `No part of board "${name}" can` : `"${target}" cannot`} have ${fault}.`,
    {
      place,
      hint: able.length > 0 ? `These can: ${able.join(', ')}.` : 'Leave it out, or add "optional: true".',
    },
  );
}

/** Counts the overlapping faults on each offer, which ends when the last of them does. */
const holds = new WeakMap<FaultOffer, number>();

function hold(offer: FaultOffer, random: Random): Undo {
  holds.set(offer, (holds.get(offer) ?? 0) + 1);
  offer.inject(random);
  return (): void => {
    holds.set(offer, (holds.get(offer) ?? 1) - 1);
    if (holds.get(offer) === 0) offer.end();
  };
}

function cutPower({ partition }: Board, offers: readonly FaultOffer[], { network, random }: Context): Undo {
  const links = network.links.filter(({ ends }) => ends.some((end) => end.partition === partition));
  const undos = [...links.map((link) => link.pull()), ...offers.map((offer) => hold(offer, random))];
  return (): void => {
    for (const undo of undos) undo();
  };
}
