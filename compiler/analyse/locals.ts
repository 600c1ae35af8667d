// What a function's variables hold at one point in it.

import type { Variable } from '../ir/nodes.ts';
import { join, NEVER, type Value } from '../ir/value.ts';

export type Locals = Map<Variable, Value>;

/** Null where control cannot get. */
export type State = Locals | null;

export function copy(state: State): State {
  return state && new Map(state);
}

/** Where two paths meet. The result may be either of them, so the caller gives both up. */
export function union(a: State, b: State): State {
  if (a === null || b === null) return a ?? b;
  const both = new Map(a);
  for (const [variable, value] of b) both.set(variable, join(both.get(variable) ?? NEVER, value));
  return both;
}

/** For the variables of `base` alone. Every declaration sets its variable, so any others are set afresh on each lap. */
export function combine(base: Locals, other: State, merge: (a: Value, b: Value) => Value): Locals {
  return new Map([...base].map(([variable, value]) => [variable, merge(value, other?.get(variable) ?? NEVER)]));
}
