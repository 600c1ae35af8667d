// JavaScript's own functions that compiled code stands in for, which no top level may have replaced.

export const TypedArrayPrototype: object = Object.getPrototypeOf(Uint8Array.prototype);

/** The members of JavaScript's own objects that the compiler stands in for, as they were before any top level ran. */
const BUILT_INS = Object.entries({
  array: [Array.prototype, TypedArrayPrototype],
  buffer: [Buffer.prototype],
  string: [String.prototype],
  map: [Map.prototype],
  set: [Set.prototype],
  dataView: [DataView.prototype],
  encoder: [TextEncoder.prototype],
}).map(([family, owners]) => ({ family, members: owners.map((owner) => Object.getOwnPropertyDescriptors(owner)) }));

/** Which table of the run-time library has the stand-in for a method or getter, if it is JavaScript's own. */
export function familyOfBuiltIn(name: string, callable: unknown): string | undefined {
  const has = (members: PropertyDescriptorMap): boolean =>
    Object.hasOwn(members, name) && (members[name].get ?? members[name].value) === callable;
  return BUILT_INS.find(({ members }) => members.some(has))?.family;
}

const INLINE = (
  [
    ['Math', Math, Object.getOwnPropertyNames(Math).filter((name) => name !== 'random')],
    ['BigInt', BigInt, ['asIntN', 'asUintN']],
    ['globalThis', globalThis, ['Math', 'BigInt', 'Number', 'Boolean', 'String', 'Promise', 'isNaN', 'isFinite']],
    ['Promise', Promise, ['all', 'race', 'resolve']],
    ['Number', Number, ['isNaN', 'isFinite', 'isInteger', 'isSafeInteger']],
    ['Number.prototype', Number.prototype, ['toString', 'toFixed']],
    ['BigInt.prototype', BigInt.prototype, ['toString']],
    ['String.prototype', String.prototype, ['padStart', 'padEnd', 'toUpperCase', 'toString']],
    ['Array.prototype', Array.prototype, [Symbol.iterator]],
    ['TypedArray.prototype', TypedArrayPrototype, [Symbol.iterator]],
  ] as [string, object, PropertyKey[]][]
).flatMap(([name, owner, keys]) => keys.map((key) => ({ name, owner, key, value: Reflect.get(owner, key) })));

/** Puts back the built-ins that compile to instructions, and names those that top levels had replaced. */
export function restoreBuiltIns(): string[] {
  const replaced = INLINE.filter(({ owner, key, value }) => Reflect.get(owner, key) !== value);
  for (const { owner, key, value } of replaced) Reflect.set(owner, key, value);
  return replaced.map(({ name, key }) => `${name}.${key.toString()}`);
}
