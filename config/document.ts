// YAML and JSON, read into plain values that remember their lines.

import { Composer, type CST, isAlias, isMap, isScalar, isSeq, Lexer, LineCounter, type Node, Parser } from 'yaml';
import { InputError } from '../support/input-error.ts';

export const MAX_DEPTH = 64;
/** Aliases are counted as if written out, so that a small file cannot expand into a huge one. */
export const MAX_VALUES = 250_000;

/** Text copied from a web page has these where it had spaces. */
const NO_BREAK_SPACE = '\u00a0';

export type Path = readonly PropertyKey[];

export interface Document {
  /** An integer past 2^53 is a `bigint`. */
  readonly value: unknown;
  /** `file:line` of the value at `path`, or of the nearest that exists around it. */
  placeOf(path: Path): string;
}

/** A value that comes from a program and not from a file. Its places are paths, such as `scenario.links[0]`. */
export function documentOf(value: unknown, name: string): Document {
  const step = (key: PropertyKey): string => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`);
  return { value, placeOf: (path: Path): string => name + path.map(step).join('') };
}

export function tooDeep(place: string): InputError {
  return new InputError(`This is nested deeper than the limit of ${MAX_DEPTH} levels.`, { place });
}

export function tooMany(place: string): InputError {
  return new InputError(`This file holds more than the limit of ${MAX_VALUES} values.`, { place });
}

export function parseYaml(text: string, file: string): Document {
  const lines = new LineCounter();
  const placeAt = (offset: number): string => `${file}:${Math.max(1, lines.linePos(offset).line)}`;
  // Duplicate keys are found below: the library's own check takes quadratic time.
  const composer = new Composer({ intAsBigInt: true, uniqueKeys: false, schema: 'core' });
  const documents = [...composer.compose(tokensOf(text, lines, placeAt), true, text.length)];
  const [error] = documents.flatMap((document) => document.errors);
  if (error) throw new InputError(`${error.message}.`, { place: placeAt(error.pos[0]) });
  const [first, second] = documents.filter(({ contents }) => contents && !(isScalar(contents) && !contents.source));
  if (second)
    throw new InputError('A second document starts here; a file holds one.', { place: placeAt(second.range[0]) });

  const converter = new Converter(placeAt);
  const { value } = converter.convert(first?.contents ?? null, 0);
  const placeOf = (path: Path): string => {
    let offset = first?.contents?.range[0] ?? 0;
    let at = value as Record<PropertyKey, unknown> | undefined;
    for (const key of path) {
      offset = converter.offsets.get(at as object)?.get(key) ?? offset;
      at = at?.[key] as typeof at;
    }
    return placeAt(offset);
  };
  return { value, placeOf };
}

/** Parses a token at a time, to stop at the limits before the library recurses or fills memory. */
function* tokensOf(text: string, lines: LineCounter, placeAt: (offset: number) => string): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  let separators = 0;
  for (const lexeme of new Lexer().lex(text.replaceAll(NO_BREAK_SPACE, ' '))) {
    for (const token of parser.next(lexeme)) {
      if (token.type === 'error') throw new InputError(`${token.message}.`, { place: placeAt(token.offset) });
      yield token;
    }
    // The stack also holds the document and the scalar being read.
    if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep(placeAt(parser.offset));
    if (lexeme.length === 1 && ',:-'.includes(lexeme) && ++separators > 2 * MAX_VALUES) {
      throw tooMany(placeAt(parser.offset));
    }
  }
  yield* parser.end();
}

interface Converted {
  readonly value: unknown;
  /** The number of levels nested inside the value. */
  readonly height: number;
}

class Converter {
  readonly offsets = new WeakMap<object, Map<PropertyKey, number>>();
  private readonly anchors = new Map<string, Converted & { readonly values: number }>();
  private values = 0;

  constructor(private readonly placeAt: (offset: number) => string) {}

  convert(node: Node | null, depth: number): Converted {
    if (!node) return { value: null, height: 0 };
    const before = this.values++;
    const converted = this.contentsOf(node, depth);
    if (depth + converted.height > MAX_DEPTH) throw tooDeep(this.placeOf(node));
    if (this.values > MAX_VALUES) throw tooMany(this.placeOf(node));
    if (node.anchor) this.anchors.set(node.anchor, { ...converted, values: this.values - before });
    return converted;
  }

  private contentsOf(node: Node, depth: number): Converted {
    if (isAlias(node)) {
      const anchor = this.anchors.get(node.source);
      if (!anchor) throw new InputError(`No finished value is named &${node.source}.`, { place: this.placeOf(node) });
      this.values += anchor.values;
      return anchor;
    }
    if (isSeq(node)) return this.listOf(node.items as Node[], depth);
    if (isMap(node)) return this.mappingOf(node.items as { key: Node; value: Node | null }[], depth);
    const { value } = node;
    return {
      value: typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value,
      height: 0,
    };
  }

  private listOf(items: readonly Node[], depth: number): Converted {
    const children = items.map((item) => this.convert(item, depth + 1));
    const value = children.map((child) => child.value);
    this.offsets.set(value, new Map(items.map((item, index) => [index, item.range?.[0] ?? 0])));
    return { value, height: 1 + children.reduce((height, child) => Math.max(height, child.height), 0) };
  }

  private mappingOf(pairs: readonly { key: Node; value: Node | null }[], depth: number): Converted {
    const entries = new Map<string, unknown>();
    const offsets = new Map<PropertyKey, number>();
    const merged: [string, unknown][] = [];
    let height = 0;
    for (const pair of pairs) {
      if (!isScalar(pair.key)) throw new InputError('A key must be plain text.', { place: this.placeOf(pair.key) });
      const key = String(pair.key.value);
      if (entries.has(key)) throw new InputError(`"${key}" is given twice.`, { place: this.placeOf(pair.key) });
      const child = this.convert(pair.value, depth + 1);
      height = Math.max(height, child.height);
      offsets.set(key, pair.key.range?.[0] ?? 0);
      if (key === '<<' && isMapping(child.value)) for (const entry of Object.entries(child.value)) merged.push(entry);
      else entries.set(key, child.value);
    }
    const value = Object.fromEntries([...merged, ...entries]);
    this.offsets.set(value, offsets);
    return { value, height: height + 1 };
  }

  private placeOf(node: Node | null): string {
    return this.placeAt(node?.range?.[0] ?? 0);
  }
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
