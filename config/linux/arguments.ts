import { InputError, suggest } from '../../support/input-error.ts';
import { parseBig, parseInteger } from '../values.ts';
import type { Word } from './shell.ts';

/** The words of one command, taken from left to right. */
export class Arguments {
  private at = 0;

  constructor(
    private readonly words: readonly Word[],
    private readonly file: string,
  ) {}

  /** The place of the last word taken. */
  get place(): string {
    return `${this.file}:${this.words[Math.max(0, this.at - 1)].line}`;
  }

  /** Peeks at the next word, in lower case. It is empty at the end. */
  get next(): string {
    return this.words[this.at]?.text.toLowerCase() ?? '';
  }

  get isDone(): boolean {
    // What follows a redirection is not the command's.
    return this.at >= this.words.length || /^\d?>/.test(this.next);
  }

  take(what: string): string {
    if (this.isDone) throw this.error(`The command ends where ${what} should follow.`);
    const { text, problem } = this.words[this.at++];
    if (problem) throw this.error(problem);
    return text;
  }

  /** Takes the next word, which must be one of `known`. */
  keyword<const Name extends string>(what: string, known: readonly Name[]): Name {
    const given = this.take(what);
    const name = known.find((each) => each === given.toLowerCase());
    if (name === undefined) throw this.error(`"${given}" is not ${what}.`, suggest(given, known));
    return name;
  }

  /** Takes all that is left as options, each read by its own function. */
  options(of: string, readers: Readonly<Record<string, () => unknown>>): void {
    while (!this.isDone) readers[this.keyword(`an option of ${of}`, Object.keys(readers))]();
  }

  integer(what: string, min: number, max: number): number {
    return parseInteger(this.number(what), what, min, max, this.place);
  }

  big(what: string, min: bigint, max: bigint): bigint {
    return parseBig(this.number(what), what, min, max, this.place);
  }

  /** Reads one value, and then more for as long as the next word has the form. */
  list<T>(what: string, form: RegExp, limit: number, read: () => T): T[] {
    const values = [read()];
    while (!this.isDone && (form.test(this.next) || this.words[this.at].problem)) {
      if (values.push(read()) > limit) throw this.error(`${what} takes at most ${limit} values.`);
    }
    return values;
  }

  error(cause: string, hint?: string): InputError {
    return new InputError(cause, { place: this.place, hint });
  }

  /** Takes a number and returns it in decimal. `tc` accepts hexadecimal too. */
  private number(what: string): string {
    const text = this.take(`a value for ${what}`);
    return /^0x[\da-f]{1,16}$/i.test(text) ? BigInt(text).toString() : text;
  }
}
