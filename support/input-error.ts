export interface InputErrorDetails {
  /** `file`, `file:line` or `file:line:column`. */
  readonly place?: string;
  /** What to do about it. */
  readonly hint?: string;
  /** @deprecated Use `hint`. */
  readonly mend?: string;
}

/** The user's mistake, not ours: the command line prints the message alone and exits with status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly place: string | undefined;

  constructor(cause: string, { place, mend, hint = mend }: InputErrorDetails = {}) {
    const prefix = place ? `${place}  ` : '';
    super(hint ? `${prefix}${cause}\n${' '.repeat(Math.min(prefix.length, 24))}${hint}` : `${prefix}${cause}`);
    this.place = place;
  }
}
