import { isAbsolute, relative } from 'node:path';
import { InputError } from '../support/input-error.ts';
import { isInPackage, isStaticPath } from './program/paths.ts';

export interface Place {
  /** Absolute. */
  readonly path: string;
  readonly line: number;
  readonly column: number;
}

/** A path as the user would type it from where they stand. */
export function shownPath(path: string): string {
  const near = relative(process.env.INIT_CWD ?? process.cwd(), path);
  return near.startsWith('..') || isAbsolute(near) ? path : near;
}

export function showPlace({ path, line, column }: Place): string {
  return `${shownPath(path)}:${line}:${column}`;
}

/** Stops the build: the program uses something that could not behave on the chip as it does under Node. */
export function refuse(at: Place, cause: string, hint: string): never {
  throw new InputError(cause, { place: showPlace(at), hint });
}

/** A refusal by tsfw's own firmware. It passes up through the calls that led there, to the user's innermost line. */
export class LibraryRefusal extends InputError {
  constructor(
    private readonly at: Place,
    private readonly reason: string,
    private readonly advice: string,
  ) {
    super(reason, { place: showPlace(at), hint: advice });
  }

  from(caller: Place): LibraryRefusal {
    const { path } = this.at;
    const isOurs = isInPackage(path, 'hal', 'compiler', 'firmware') && !isInPackage(path, 'firmware/apps');
    return isOurs ? new LibraryRefusal(caller, this.reason, this.advice) : this;
  }
}

/** Refuses what only a heap or a dynamic run-time could do. */
export function refuseDynamic(at: Place, cause: string, hint: string): never {
  return refuse(
    at,
    cause,
    isStaticPath(at.path) ? hint : `${hint} Or build the app as a script, with --engine porffor.`,
  );
}
