import { InputError } from '../../support/input-error.ts';

/** The parts of a machine that have been built so far. */
export interface Parts {
  readonly board: { readonly name: string };
  readonly parts: ReadonlyMap<string, object>;
}

/** The wire that the controller called `part` holds, for the part called `user`. */
export function wireOf<Wire>(
  { board, parts }: Parts,
  user: string,
  part: string,
  type: new (...parameters: never[]) => Wire,
  bus: string,
): Wire {
  const wire = Object.values(parts.get(part) ?? {}).find((member) => member instanceof type);
  if (wire) return wire;
  throw new InputError(
    `Part "${user}" of board ${board.name} is on bus "${part}", which is not an ${bus} controller.`,
    {
      hint: 'In the board file, list the controller before the parts on its bus.',
    },
  );
}
