import { isAbsolute, relative } from 'node:path';
import { InputError } from '../support/input-error.ts';
import { isInPackage, isStaticPath, isUsersPath } from './program/paths.ts';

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

/** The program uses something that could not behave on the chip as it does under Node. */
export class Refusal extends InputError {
  constructor(
    readonly at: Place,
    private readonly reason: string,
    private readonly hint: string,
    /** A library raised it on purpose, so its own line would tell the user nothing. */
    private readonly isDeliberate: boolean = false,
  ) {
    super(reason, { place: showPlace(at), hint });
  }

  /** A refusal in a library passes up through the calls that led there, to the user's innermost line. */
  from(caller: Place | null): Refusal {
    if (!caller || isUsersPath(this.at.path) || !isUsersPath(caller.path)) return this;
    const isPlain = this.isDeliberate || isInPackage(this.at.path, 'hal', 'compiler');
    return new Refusal(caller, isPlain ? this.reason : `This call reaches ${this.place}. ${this.reason}`, this.hint);
  }
}

export function refuse(at: Place, cause: string, hint: string): never {
  throw new Refusal(at, cause, hint);
}

/** Refuses what only a heap or a dynamic run-time could do. */
export function refuseDynamic(at: Place, cause: string, hint: string): never {
  return refuse(
    at,
    cause,
    isStaticPath(at.path) ? hint : `${hint} Or build the app as a script, with --engine porffor.`,
  );
}

const MOST_SHOWN = 50;

/** Gathers refusals, so that one build reports them all. */
export class Refusals {
  private readonly byMessage = new Map<string, Refusal>();
  private isGathering = false;

  get isEmpty(): boolean {
    return this.byMessage.size === 0;
  }

  /** Takes what a `catch` caught. Any other error is thrown again. */
  add(error: unknown, caller: Place | null = null): Refusal {
    if (!(error instanceof Refusal)) throw error;
    const refusal = error.from(caller);
    this.byMessage.set(refusal.message, refusal);
    return refusal;
  }

  /**
   * Undefined if `work` is refused. Once something is, the later stages run on a program with gaps, only to find more
   * to refuse. They may trip over a gap, and that is no fault of theirs.
   */
  attempt<T>(work: () => T, caller: Place | null = null): T | undefined {
    try {
      return work();
    } catch (error) {
      if (error instanceof Refusal || this.isEmpty) this.add(error, caller);
      return undefined;
    }
  }

  /** Runs several stages, and reports only after the last. */
  gather<T>(stages: () => T): T {
    this.isGathering = true;
    const result = this.attempt(stages);
    this.isGathering = false;
    this.report();
    return result as T;
  }

  /** Stops the build if there are any. */
  report(): void {
    if (this.isGathering) return;
    const all = [...this.byMessage.values()].sort(
      ({ at: a }, { at: b }) => a.path.localeCompare(b.path) || a.line - b.line || a.column - b.column,
    );
    if (all.length === 0) return;
    const lines = all.slice(0, MOST_SHOWN).map(({ message }) => message);
    if (all.length > MOST_SHOWN) lines.push(`There are ${all.length - MOST_SHOWN} more.`);
    throw Object.assign(new InputError(lines.join('\n')), { place: all[0].place });
  }
}
