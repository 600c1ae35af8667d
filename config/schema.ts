// The building blocks of the YAML formats. Every error has a line, a cause and, for a misspelling, a suggestion.

import { z } from 'zod';
import { parseDuration } from '../support/duration.ts';
import { InputError, suggest } from '../support/input-error.ts';
import { type Document, isMapping, type Path } from './document.ts';
import { parseAddress, parseRate } from './values.ts';

/** A mapping that has no keys but these. */
export function mapping<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue: z.core.$ZodRawIssue): string | undefined =>
      issue.code === 'unrecognized_keys'
        ? `"${issue.keys[0]}" is not a key here.\n${suggest(issue.keys[0], Object.keys(shape))}`
        : undefined,
  });
}

/** A single value that `parse` reads as text. `parse` throws `InputError`. */
export function scalar<T, Input = string>(parse: (text: string) => T): z.ZodType<T, Input> {
  return z.custom<Input>().transform((value, context) => {
    try {
      if (typeof value === 'object') throw new InputError('A single value belongs here.');
      return parse(String(value));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.issues.push({ code: 'custom', message: error.message, input: value });
      return z.NEVER;
    }
  });
}

/** Like a union, but the value's form picks the schema, so that an error is that schema's own. */
export function either<A extends z.ZodType, B extends z.ZodType>(
  isFirst: (value: unknown) => boolean,
  first: A,
  second: B,
): z.ZodType<z.output<A> | z.output<B>, z.input<A> | z.input<B>> {
  return z.custom<z.input<A> | z.input<B>>().transform((value, context) => {
    const result = (isFirst(value) ? first : second).safeParse(value, { reportInput: true });
    if (result.success) return result.data;
    context.issues.push(...(result.error.issues as z.core.$ZodRawIssue[]));
    return z.NEVER;
  });
}

/** One value or a list of them, as a list. */
export function oneOrMore<T extends z.ZodType>(item: T): z.ZodType<z.output<T>[], z.input<T> | z.input<T>[]> {
  const one = item.transform((value) => [value]);
  return either(Array.isArray, z.array(item).min(1), one) as never;
}

/** One of `names`, in any case. */
export function choice<const Name extends string>(kind: string, names: readonly Name[]): z.ZodType<Name, Name> {
  return scalar<Name, Name>((given) => {
    const name = names.find((known) => known.toLowerCase() === given.trim().toLowerCase());
    if (name === undefined) throw new InputError(`There is no ${kind} "${given}".`, { hint: suggest(given, names) });
    return name;
  });
}

export function integer(min: number, max: number): z.ZodType<number, number> {
  return scalar<number, number>((given) => {
    const value = /^\s*[-+]?(\d+|0x[\da-f]+)\s*$/i.test(given) ? Number(given) : Number.NaN;
    if (value >= min && value <= max) return value;
    throw new InputError(`"${given}" is not a whole number from ${min} to ${max}.`);
  });
}

export const text = scalar((given) => given);
export const duration = scalar<number, string | 0>(parseDuration);
export const address = scalar(parseAddress);
export const rate = scalar(parseRate);
export const flag = scalar<boolean, boolean>((given) => {
  if (!/^(true|yes|on|false|no|off)$/i.test(given)) throw new InputError(`"${given}" is neither true nor false.`);
  return /^(true|yes|on)$/i.test(given);
});

/** The version comes first: in a file of another version, every other complaint may be wrong. */
export function checkVersion(document: Document, kind: string): void {
  const place = document.placeOf(['version']);
  const version = isMapping(document.value) ? document.value.version : undefined;
  if (version === undefined) throw new InputError(`This is not ${kind}, which starts with "version: 1".`, { place });
  if (String(version) !== '1') throw new InputError(`This tsfw reads version 1, not ${version}.`, { place });
}

export function validate<Schema extends z.ZodType>(schema: Schema, document: Document): z.output<Schema> {
  const result = schema.safeParse(document.value, { reportInput: true });
  if (result.success) return result.data;
  // A misspelt key also shows as a missing one, which says less.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  const path: Path = issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0]] : issue.path;
  const [cause, hint] = describe(issue, document.value).split('\n');
  throw new InputError(cause, { place: document.placeOf(path), hint });
}

const FORMS: Readonly<Record<string, string>> = {
  object: 'a mapping',
  record: 'a mapping',
  array: 'a list',
  tuple: 'a list',
};

function describe(issue: z.core.$ZodIssue, root: unknown): string {
  const key = String(issue.path.findLast((step) => typeof step === 'string') ?? 'the file');
  const given = issue.path.reduce((at, step) => (at as Record<PropertyKey, unknown> | undefined)?.[step], root);
  if (issue.code === 'unrecognized_keys') return issue.message;
  if (given === undefined) return `"${key}" is missing.`;
  if (given === null) return `"${key}" has no value.`;
  if (issue.code === 'invalid_type') return `"${key}" needs ${FORMS[issue.expected] ?? `a ${issue.expected}`} here.`;
  if (issue.code === 'too_small') return `"${key}" needs at least ${issue.minimum}.`;
  if (issue.code === 'too_big') return `"${key}" takes at most ${issue.maximum}.`;
  return `${key}: ${issue.message}`;
}
