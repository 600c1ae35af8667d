// The build-time objects that run-time code may look into, and how their members are found. All others are refused.
// What an object is, and what its members are, is asked of the object itself and never of the checker.

import { types } from 'node:util';
import { TypedArrayPrototype } from './built-ins.ts';
import type { Ref } from './heap.ts';
import { type Place, refuse } from './refusal.ts';
import { remember } from './remember.ts';
import { BYTES, KEYS, VALUES } from './runtime/hidden.ts';

/** What an array must not redefine, because compiled code reads its elements and length directly. */
const ARRAY_BASICS = ['length', 'byteLength', 'byteOffset', 'buffer', Symbol.iterator];

function hasArrayBasics(js: object): boolean {
  const heirs = chainOf(js).filter((owner) => owner !== Array.prototype && owner !== TypedArrayPrototype);
  const hasGetter = (key: string): boolean => Object.getOwnPropertyDescriptor(js, key)?.get !== undefined;
  if (Array.isArray(js) && Object.keys(js).some(hasGetter)) return false;
  return heirs.every((owner) =>
    ARRAY_BASICS.every((key) => !Object.hasOwn(owner, key) || (key === 'length' && Array.isArray(owner))),
  );
}

const ACCEPTED: Readonly<Record<Ref['kind'], (js: object) => boolean>> = {
  string: () => true,
  function: () => true,
  // Plain and typed arrays, `Buffer`s and subclasses.
  array: hasArrayBasics,
  // Whatever keeps its members as ordinary properties: literals, instances, classes, enums and namespaces. A `Map`, a
  // `Set` and a `DataView` keep the rest in hidden fields.
  object: (js) => !types.isArgumentsObject(js) && !types.isBoxedPrimitive(js) && !types.isExternal(js),
};

const accepted = new WeakSet<Ref>();

export function requireAccepted(ref: Ref, at: Place): void {
  const { js, kind, name } = ref;
  if (accepted.has(ref)) return;
  if (chainOf(js).some(types.isProxy)) {
    refuse(at, `\`${name}\` is a \`Proxy\`, whose traps run-time code cannot run.`, 'Copy it into a plain object.');
  }
  if (ACCEPTED[kind](js as object)) return void accepted.add(ref);
  const cause = kind === 'array' ? 'redefines its elements, length, buffer or iterator' : 'is not an ordinary object';
  refuse(at, `\`${name}\` ${cause}, so run-time code cannot use it.`, `Copy it into a plain ${kind}.`);
}

const readOnly = new WeakMap<Ref, readonly number[]>();

/** The indices at which a store to a plain array would throw. */
export function readOnlyIndices(array: Ref): readonly number[] {
  const { js } = array;
  if (!Array.isArray(js)) return [];
  const isFixed = (index: number): boolean =>
    !(Object.getOwnPropertyDescriptor(js, index)?.writable ?? Object.isExtensible(js));
  return remember(readOnly, array, () => [...js.keys()].filter(isFixed));
}

/** Whether a typed array's `subarray` makes one of the standard types, and so runs no code of the program's. */
export function isStandardTyped({ js }: Ref): boolean {
  const prototype = Object.getPrototypeOf(js);
  const isPlain = !Object.hasOwn(js as object, 'constructor') && !Object.hasOwn(js as object, 'subarray');
  return isPlain && (prototype === Buffer.prototype || Object.getPrototypeOf(prototype) === TypedArrayPrototype);
}

const hidden = new WeakMap<object, Readonly<Record<string, object>>>();

/** What the stand-ins for the methods of a `Map`, a `Set` or a `DataView` work on. */
export function hiddenFieldsOf(js: object): Readonly<Record<string, object>> {
  if (!hidden.has(js)) {
    const { keys, values } = types.isMap(js) ? Map.prototype : Set.prototype;
    if (types.isMap(js) || types.isSet(js))
      hidden.set(js, { [KEYS]: [...keys.call(js)], [VALUES]: [...values.call(js)] });
    if (types.isDataView(js)) hidden.set(js, { [BYTES]: new Uint8Array(js.buffer, js.byteOffset, js.byteLength) });
    if (types.isArrayBuffer(js)) hidden.set(js, { [BYTES]: new Uint8Array(js) });
  }
  return hidden.get(js) ?? {};
}

/** An object and all that it inherits from. */
export function chainOf(js: object | string): object[] {
  const chain: object[] = [];
  for (let owner = Object(js); owner !== null; owner = Object.getPrototypeOf(owner)) chain.push(owner);
  return chain;
}

export function isClass(js: unknown): boolean {
  return typeof js === 'function' && /^class\b/.test(sourceOf(js));
}

export function sourceOf(callable: object): string {
  return Function.prototype.toString.call(callable);
}

/**
 * The objects where `super` may start in `method`: those of the class in whose text it stands. They are in the chain of
 * `js`, unless the method was copied there from one of `others`.
 */
export function homesOf(js: object | string, method: object, others: readonly unknown[]): object[] {
  const text = sourceOf(method);
  const isHome = (owner: object): boolean => {
    const type = typeof owner === 'function' ? owner : Object.getOwnPropertyDescriptor(owner, 'constructor')?.value;
    return isClass(type) && sourceOf(type).includes(text);
  };
  const owns = (owner: object): boolean =>
    Object.values(Object.getOwnPropertyDescriptors(owner)).some(({ value, get, set }) =>
      [value, get, set].includes(method),
    );
  const homes = chainOf(js).filter(isHome);
  if (homes.length === 1) return homes;
  const classes = homes.length > 0 ? [] : ([...new Set(others.filter(isClass))] as { prototype: object }[]);
  // A mixin that is applied twice gives two classes with one text.
  return [...homes, ...classes.flatMap((type) => [type, type.prototype]).filter(isHome)].filter(owns);
}
