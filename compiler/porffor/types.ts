// What the checker's types say about a script's values.

import ts from '../program/typescript.js';

export type Kind = 'number' | 'bigint' | 'boolean' | 'string' | 'bytes' | 'null' | 'undefined' | 'object' | 'any';

const FLAGS: readonly (readonly [ts.TypeFlags, Kind])[] = [
  [ts.TypeFlags.NumberLike, 'number'],
  [ts.TypeFlags.BigIntLike, 'bigint'],
  [ts.TypeFlags.BooleanLike, 'boolean'],
  [ts.TypeFlags.StringLike, 'string'],
  [ts.TypeFlags.Null, 'null'],
  [ts.TypeFlags.VoidLike | ts.TypeFlags.Never, 'undefined'],
  [ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Instantiable, 'any'],
];

/** The members of a union, with a type parameter's constraint in its place. */
export function membersOf(type: ts.Type): ts.Type[] {
  if (type.isUnion()) return type.types.flatMap(membersOf);
  const constraint = type.flags & ts.TypeFlags.Instantiable ? type.getConstraint() : undefined;
  return constraint && constraint !== type ? membersOf(constraint) : [type];
}

function kindOf(type: ts.Type): Kind {
  // `u32` and its kin are a number with a mark.
  if (type.isIntersection()) return type.types.map(kindOf).find((kind) => kind !== 'object') ?? 'object';
  return FLAGS.find(([flags]) => type.flags & flags)?.[1] ?? (type.symbol?.name === 'Uint8Array' ? 'bytes' : 'object');
}

export function kindsOf(type: ts.Type): Kind[] {
  return [...new Set(membersOf(type).map(kindOf))];
}

export function isOnly(type: ts.Type, ...kinds: Kind[]): boolean {
  return kindsOf(type).every((kind) => kinds.includes(kind));
}

export function mayBe(type: ts.Type, ...kinds: Kind[]): boolean {
  return kindsOf(type).some((kind) => kinds.includes(kind));
}

/** The one kind of a type, apart from null and undefined. */
export function solidKind(type: ts.Type): Kind | undefined {
  const [kind = 'undefined', other] = kindsOf(type).filter((it) => it !== 'null' && it !== 'undefined');
  return other === undefined ? kind : undefined;
}
