// Porffor's JSON loses characters past U+00FF, does not escape keys, and accepts text that is not JSON.

import { Object_keys } from './collections.ts';
import { global_RangeError, global_SyntaxError, global_TypeError } from './errors.ts';
import { load } from './operators.ts';
import { Array_join, concat, isObject, text } from './text.ts';

type Holder = Record<string, unknown>;
type Filter = (this: unknown, key: string, value: unknown) => unknown;

const END = -1;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/** So that a hostile text is an exception, and not the end of the stack. */
const DEEPEST = 100;
const WIDEST_INDENT = 10;

function malformed(): global_SyntaxError {
  return new global_SyntaxError(concat('Unexpected token in JSON at position ', text(native_json_position())));
}

function readValue(source: string, depth: number): unknown {
  const isList = native_json_take(source, OPEN_LIST);
  if (!isList && !native_json_take(source, OPEN_OBJECT)) {
    const scalar = native_json_scalar(source);
    if (scalar === undefined) throw malformed();
    return scalar;
  }
  if (depth === DEEPEST) throw new global_RangeError('JSON in a script can nest 100 deep');
  const container = isList ? [] : {};
  const close = isList ? CLOSE_LIST : CLOSE_OBJECT;
  if (native_json_take(source, close)) return container;
  do {
    if (isList) (container as unknown[]).push(readValue(source, depth + 1));
    else readMember(source, container, depth + 1);
  } while (native_json_take(source, COMMA));
  if (!native_json_take(source, close)) throw malformed();
  return container;
}

function readMember(source: string, holder: Holder, depth: number): void {
  const key = native_json_scalar(source);
  if (typeof key !== 'string' || !native_json_take(source, COLON)) throw malformed();
  const value = readValue(source, depth);
  if (key !== '__proto__') holder[key] = value;
  else Object.defineProperty(holder, key, { value, writable: true, enumerable: true, configurable: true });
}

function revive(holder: Holder, key: string, reviver: Filter): unknown {
  const value = holder[key] as Holder;
  for (const inner of isObject(value) ? Object_keys(value) : []) {
    const revived = revive(value, inner, reviver);
    if (revived === undefined) delete value[inner];
    else value[inner] = revived;
  }
  return reviver.call(holder, key, value);
}

export function JSON_parse(given: string, reviver?: Filter): unknown {
  const source = text(given);
  native_json_rewind();
  const value = readValue(source, 0);
  if (!native_json_take(source, END)) throw malformed();
  return reviver === undefined ? value : revive({ '': value }, '', reviver);
}

interface Style {
  readonly replacer: Filter | undefined;
  readonly indent: string;
}

function write(holder: unknown, key: string | number, style: Style, depth: number): string | undefined {
  let value = load(holder, key);
  if (isObject(value) && native_kind(value) < 0 && typeof (value as Holder).toJSON === 'function') {
    value = (value as { toJSON(key: string): unknown }).toJSON(text(key));
  }
  if (style.replacer !== undefined) value = style.replacer.call(holder, text(key), value);
  if (typeof value === 'string') return native_json_quote(value);
  if (typeof value === 'number') return Number.isFinite(value) ? text(value) : 'null';
  if (typeof value === 'bigint') throw new global_TypeError('Do not know how to serialize a BigInt');
  if (value === undefined || typeof value === 'function') return undefined;
  if (!isObject(value)) return text(value);
  if (depth === DEEPEST) throw new global_TypeError('This structure is circular, or nests more than 100 deep');

  const parts: string[] = [];
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) parts.push(write(value, index, style, depth + 1) ?? 'null');
    return concat(concat('[', layOut(parts, style.indent, depth)), ']');
  }
  const isTyped = native_kind(value) >= 0;
  const keys: (string | number)[] = isTyped ? [] : Object_keys(value);
  while (isTyped && keys.length < (value as IntegerArray).length) keys.push(keys.length);
  for (const inner of keys) {
    const member = write(value, inner, style, depth + 1);
    if (member !== undefined)
      parts.push(concat(concat(native_json_quote(text(inner)), style.indent ? ': ' : ':'), member));
  }
  return concat(concat('{', layOut(parts, style.indent, depth)), '}');
}

function layOut(parts: string[], indent: string, depth: number): string {
  if (indent === '' || parts.length === 0) return Array_join(parts);
  const outer = concat('\n', indent.repeat(depth));
  const inner = concat(outer, indent);
  return concat(concat(inner, Array_join(parts, concat(',', inner))), outer);
}

export function JSON_stringify(value: unknown, replacer?: unknown, space: number | string = ''): string | undefined {
  if (Array.isArray(replacer)) throw new global_TypeError("A script's replacer must be a function");
  const wide = typeof space === 'number' ? ' '.repeat(Math.max(0, Math.min(space, WIDEST_INDENT))) : space;
  const style = { replacer: (replacer ?? undefined) as Filter | undefined, indent: wide.slice(0, WIDEST_INDENT) };
  return write({ '': value }, '', style, 0);
}
