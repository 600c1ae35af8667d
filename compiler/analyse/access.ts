// Fields and elements, on sets of objects.

import { elementTypeOf, type Ref } from '../heap.ts';
import { type Expr, type ExprOf, GETTER, INSTANCE_OF, SETTER } from '../ir/nodes.ts';
import { contains, I32, overlap, within, wrapRange } from '../ir/range.ts';
import {
  areFloats,
  FLOAT,
  integer,
  integers,
  isInteger,
  isNever,
  joinAll,
  meet,
  NEVER,
  numberOf,
  present,
  truth,
  UNDEFINED,
  type Value,
  withRange,
} from '../ir/value.ts';
import { indexer, type Key } from '../lower/accessors.ts';
import { chainOf, requireAccepted } from '../objects.ts';
import { type Place, refuse, refuseDynamic } from '../refusal.ts';
import { call } from './calls.ts';
import type { Evaluator } from './evaluator.ts';
import type { Cell } from './memory.ts';
import { asInteger } from './numbers.ts';

export type Named = Expr & { readonly name: string };

const INTEGER = /^(0|-?[1-9]\d*)$/;
/** Each key costs a test, and a level of the compiler's own stack. */
const MOST_KEYS = 512;

/** Those of the objects whose field `name` may hold something within `value`. */
export function holders(evaluator: Evaluator, objects: Value, field: Named, value: Value): Value {
  const { heap, memory } = evaluator.scope.solver;
  const holds = (ref: Ref): boolean => !isNever(meet(evaluator.read(memory.slot(ref, field.name, field.at)), value));
  return joinAll(
    heap
      .members(objects)
      .filter(holds)
      .map((ref) => ref.value),
  );
}

export function readField(evaluator: Evaluator, objects: Value, field: Named): Value {
  const { heap, memory, failedPromises } = evaluator.scope.solver;
  const at = evaluator.placeOf(field);
  const cells = heap.members(objects).map((ref) => memory.slot(ref, field.name, at));
  const declared = field.is === 'get' ? field.declared : undefined;
  const isMisfit = ({ initial }: Cell): boolean =>
    declared !== undefined &&
    (initial.kind === 'float' ? !declared.isFloat : isInteger(initial) && !within(initial, declared));
  const misfit = declared && cells.find(isMisfit);
  if (misfit) {
    const hint = 'Wrap it where it is made (with `>>> 0`, `| 0` or a mask), or declare a type that holds it.';
    refuse(
      at,
      `\`${field.name}\` starts as ${misfit.initial.kind === 'float' ? numberOf(misfit.initial) : misfit.initial.lo}, which does not fit its type, ${declared.name}.`,
      hint,
    );
  }
  const value = joinAll(cells.map((cell) => evaluator.read(cell)));
  const failure =
    isNever(value) &&
    heap
      .members(objects)
      .map(({ site }) => failedPromises.get(site))
      .find(Boolean);
  if (failure) throw failure;
  return value;
}

export function evaluateAccess(evaluator: Evaluator, expr: Expr, operands: readonly Value[]): Value {
  const { solver, frame } = evaluator.scope;
  const at = evaluator.placeOf(expr);
  const owner = present(operands[0]);
  frame.calls.delete(expr);
  if (isNever(owner)) return NEVER;
  const hasLength = owner.kind === 'array' || owner.kind === 'string';
  if (hasLength && (expr.is === 'length' || (expr.is === 'get' && expr.name === 'length'))) {
    for (const ref of solver.heap.members(owner)) requireAccepted(ref, at);
    return integers('number', solver.heap.lengths(owner));
  }
  const isTuple =
    owner.kind === 'object' && solver.heap.members(owner).every(({ site }) => site?.blueprint.role === 'tuple');
  const isKeyed =
    owner.kind === 'object' && (expr.is === 'store' || (expr.is === 'load' && (!expr.isIterated || isTuple)));
  if (isKeyed) return evaluateKeyed(evaluator, expr, owner, operands);
  if (expr.is !== 'get' && expr.is !== 'set') return evaluateElement(evaluator, expr, owner, operands);

  if (isInteger(owner) || owner.kind === 'float') {
    if (expr.name.startsWith(INSTANCE_OF)) return truth(false);
    const hint = 'Use `toString` or `toFixed`, directly inside `console.log` or `encodeInto`.';
    refuseDynamic(at, `\`${expr.name}\` of a ${owner.kind} builds a string.`, hint);
  }
  if (expr.is === 'set' && owner.kind !== 'object') {
    refuseDynamic(
      at,
      `Run-time code cannot set \`${expr.name}\`: ${owner.kind === 'function' ? 'a function has no fields' : 'its size is fixed'}.`,
      'Keep the value in a variable beside it.',
    );
  }
  if (solver.memory.hasAccessor(owner, { ...expr, at })) {
    const accessor = { ...expr, name: (expr.is === 'get' ? GETTER : SETTER) + expr.name };
    const result = call(evaluator, expr, readField(evaluator, owner, accessor), accessor, [
      owner,
      ...operands.slice(1),
    ]);
    return expr.is === 'set' && !isNever(result) ? UNDEFINED : result;
  }
  if (expr.is === 'get') return readField(evaluator, owner, expr);
  refuseEscape(evaluator, expr, operands[1]);
  for (const ref of solver.heap.members(owner)) {
    if (ref.site?.blueprint.role === 'tuple' && expr.name === 'length' && !expr.isInitial) {
      refuse(at, 'Run-time code cannot set `length`: its size is fixed.', 'Keep a count beside it.');
    }
    if (INTEGER.test(expr.name) && !(expr.name in (ref.js as object)) && !ref.site?.blueprint.settled?.has(expr.name))
      solver.memory.gainedKeys.push({ ref, key: BigInt(expr.name), at });
    evaluator.write(solver.memory.slot(ref, expr.name, at), operands[1]);
  }
  return UNDEFINED;
}

/** Only what is being made may be given a short-lived value: anything else could outlive it. */
function refuseEscape(evaluator: Evaluator, store: ExprOf<'set' | 'store'>, value: Value): void {
  const { heap } = evaluator.scope.solver;
  if (store.isInitial || !heap.mayBeShortLived(value)) return;
  const isClosure = heap.members(value).some(({ site }) => site?.blueprint.role === 'closure');
  const [what, hint] = isClosure
    ? [
        'a function that captures variables',
        'Keep its state in fields or module variables, or make it in a constructor at build time.',
      ]
    : ['a value that is made at run time', 'Copy its contents into one that was made at build time.'];
  refuseDynamic(evaluator.placeOf(store), `This stores ${what}, which lives only in its frame.`, hint);
}

/** `object[key]`. All the strings that there can be are known, and so are the object's numeric keys. */
function evaluateKeyed(
  evaluator: Evaluator,
  expr: ExprOf<'load' | 'store'>,
  owner: Value,
  [, given, ...stored]: readonly Value[],
): Value {
  const { heap, templates } = evaluator.scope.solver;
  const at = evaluator.placeOf(expr);
  const key = present(given);
  if (isNever(key)) return NEVER;
  if (key.kind === 'float') refuse(at, 'This key is an `f64`.', 'Convert it with `| 0`, or use a `Map`.');
  if (key.kind !== 'string' && key.kind !== 'number')
    refuse(at, `This key is a ${key.kind}.`, 'Use a string or a number.');
  let keys = heap.members(key).map(({ value, js }): Key => [value, js as string]);
  if (key.kind === 'number') {
    for (const ref of heap.members(owner)) requireAccepted(ref, at);
    evaluator.scope.solver.memory.lookUps.push({ owner, keys: key });
    const namesOf = ({ js, site }: Ref): string[] => [
      ...(site?.blueprint.settled ?? []),
      ...chainOf(js).flatMap(Object.getOwnPropertyNames),
    ];
    const names = new Set(heap.members(owner).flatMap(namesOf));
    const numeric = [...names].filter((name) => INTEGER.test(name) && contains(key, BigInt(name)));
    keys = numeric.map((name) => [integer('number', BigInt(name)), name]);
  }
  if (keys.length > MOST_KEYS) refuse(at, `This can be any of ${keys.length} keys.`, 'Use an array or a `Map`.');
  const id = JSON.stringify([expr.is, key.kind, keys.map(([, name]) => name)]);
  const callee = templates.synthetic(id, () => indexer(expr.is, keys, at));
  return call(evaluator, expr, callee.value, null, [owner, key, ...stored]);
}

function evaluateElement(
  evaluator: Evaluator,
  expr: Expr,
  owner: Value,
  [, position, stored]: readonly Value[],
): Value {
  const { heap, memory } = evaluator.scope.solver;
  const at = evaluator.placeOf(expr);
  if (owner.kind === 'string') refuseDynamic(at, 'Taking a string apart makes new strings.', 'Loop over `charCodeAt`.');
  if (owner.kind !== 'array') {
    refuseDynamic(at, 'Run-time code can index and iterate arrays only.', 'Copy the data into an array at build time.');
  }
  const index = present(position.kind === 'float' ? asInteger(position, I32, at, 'an index') : position);
  if (isNever(index)) return NEVER;
  if (index.kind !== 'number') refuse(at, `This index is a ${index.kind}.`, 'Index with a number.');
  const arrays = heap.members(owner);
  if (expr.is === 'store') refuseEscape(evaluator, expr, stored);
  if (stored && heap.hasFloats && arrays.some(({ js }) => elementTypeOf(js)?.kind === 'float'))
    evaluator.seeSign(stored);
  const inside = overlap(index, { lo: 0n, hi: heap.lengths(owner).hi - 1n });
  if (inside.lo > inside.hi) return NEVER;
  for (const ref of arrays) {
    const cell = memory.elements(ref, at);
    if (expr.is === 'store') evaluator.write(cell, asElement(ref, expr, stored, at));
    else evaluator.read(cell);
  }
  if (expr.is === 'load') return joinAll(arrays.map((ref) => memory.element(ref, index, at)));
  return stored.kind === 'none' && elementTypeOf(arrays[0].js) ? NEVER : UNDEFINED;
}

/** A typed array keeps the low bits. */
function asElement(array: Ref, store: ExprOf<'store'>, value: Value, at: Place): Value {
  const type = elementTypeOf(array.js);
  const name = `\`${array.name}\``;
  if (!type) {
    if (store.isWrapped) refuse(at, `${name} is a plain array, but its type is a typed one.`, 'Correct the type.');
    return value;
  }
  if (value.kind === 'none') return NEVER;
  if (type.kind === 'float' && store.isWrapped)
    refuse(at, `${name} holds floats, but its type says integers.`, 'Correct the type.');
  if (areFloats(type, value)) return type.kind === 'float' ? FLOAT : withRange(type, type);
  if (value.kind !== type.kind) {
    refuse(at, `${name} holds ${type.kind}s, and this is a ${value.kind}.`, 'Convert with `Number()` or `BigInt()`.');
  }
  return withRange(type, wrapRange(value, type.bits, type.lo < 0n));
}
