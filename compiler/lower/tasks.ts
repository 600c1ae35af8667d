// `async`, `await`, and `Promise.resolve`, `all` and `race`.
//
// Invariant: each waits for as many turns as JavaScript's promises do, so tasks interleave as they do under Node.

import type { Blueprint, Heap } from '../heap.ts';
import {
  boolean,
  cond,
  constant,
  get,
  hold,
  intrinsic,
  isNull,
  local,
  logical,
  node,
  not,
  nothing,
  perform,
  seq,
  share,
  temporary,
  whole,
} from '../ir/build.ts';
import { type BlueprintOf, BUILT_IN, type Declared, type Expr, type Stmt, type Template } from '../ir/nodes.ts';
import { markUse, RESULT } from '../ir/tasks.ts';
import { mapBlocks, mapBody } from '../ir/walk.ts';
import { placeOf } from '../program/check.ts';
import { packagePath } from '../program/paths.ts';
import { bare, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, refuse } from '../refusal.ts';
import { remember } from '../remember.ts';
import { builtInMethodOf } from './constants.ts';
import type { Context } from './context.ts';
import { lowerExpression } from './expressions.ts';
import { hasOneKind, makeArray, makeTuple } from './literals.ts';
import { fit } from './operators.ts';

export const SCHEDULER = packagePath('hal/scheduler.ts');

export function promiseOf(name: string, { path, line, column }: Place): Blueprint {
  const category = `promise ${path}:${line}:${column}`;
  return {
    name: `${name}_promise`,
    kind: 'object',
    role: 'promise',
    category,
    make: () => ({}),
    settled: new Set([RESULT]),
  };
}

/** The analysis tells a promise from any other value, so only one arm is left unless it can be null. */
function ifPromise(value: Expr, at: Place, yes: (result: Expr) => Expr, no: (value: Expr) => Expr): Expr {
  return share(value, (read) => {
    const isPromise = logical('and', intrinsic('isPromise', [read], at), not(isNull(read)));
    return cond(isPromise, yes(seq([intrinsic('awaitTask', [read], at)], get(read, RESULT, at))), no(read));
  });
}

export function lowerAwait(context: Context, source: ts.AwaitExpression): Expr {
  const at = placeOf(source);
  const operand = bare(source.expression);
  const value = lowerExpression(context, operand);
  const callee = ts.isCallExpression(operand) ? symbolOf(operand.expression, context.checker) : undefined;
  // These suspend their caller themselves.
  if (callee?.valueDeclaration?.getSourceFile().fileName === SCHEDULER) return value;
  const afterTurn = (read: Expr): Expr => seq([intrinsic('yieldTask', [], at)], read);
  return ifPromise(markUse(value, 'awaited'), at, (result) => result, afterTurn);
}

/** Makes each `return` of an `async` function fulfil its promise. To return a promise takes a turn more than `await`. */
export function fulfilling(body: readonly Stmt[], declared: Declared | null): Stmt[] {
  return body.map((stmt) => {
    if (stmt.is !== 'return') return mapBlocks(stmt, (block) => fulfilling(block, declared));
    const { at } = stmt;
    const adopt = (result: Expr): Expr => seq([intrinsic('yieldTask', [], at)], fit(result, declared, at));
    const result = ifPromise(markUse(stmt.expr, 'awaited'), at, adopt, (value) => value);
    const own = intrinsic('ownPromise', [], at);
    const fulfil = (read: Expr): Expr =>
      seq([node({ is: 'set', name: RESULT, isInitial: true }, [own, read], at)], own);
    return { ...stmt, expr: share(result, fulfil) };
  });
}

export function lowerPromiseCall(context: Context, member: string, call: ts.CallExpression): Expr {
  const at = placeOf(call);
  const [given, ...others] = call.arguments;
  if (others.length > 0 || (!given && member !== 'resolve'))
    refuse(at, `\`Promise.${member}\` takes an argument.`, 'Correct the call.');
  const toPromise = (value: Expr): Expr => context.callLibrary('toPromise', [value], value.at);
  if (member === 'resolve') return toPromise(given ? lowerExpression(context, given) : nothing(at));

  const around = ts.findAncestor(call.parent, (it) => !ts.isParenthesizedExpression(it)) as ts.Node;
  const isAwaited = ts.isAwaitExpression(around);
  const isWanted = !ts.isExpressionStatement(isAwaited ? around.parent : around);
  const source = bare(given);
  if (member === 'all' && ts.isArrayLiteralExpression(source)) {
    const use = isAwaited ? 'joined' : undefined;
    const promises = source.elements.map((it) => markUse(toPromise(markUse(lowerExpression(context, it), use)), use));
    const isList = hasOneKind(context, source.elements, (type) => context.checker.getAwaitedType(type) ?? type);
    const collect = (results: Expr[]): Expr =>
      !isWanted ? nothing(at) : (isList ? makeArray : makeTuple)(results, at);
    const key = `all ${at.path}:${call.pos}`;
    const callee = context.program.synthetic(key, () => allTemplate(promises.length, collect, at));
    return node({ is: 'call', name: 'Promise.all' }, [constant(callee.value, at), nothing(at), ...promises], at);
  }
  const combine = (items: Expr, start: Expr = constant(context.program.library('itself').value, at)): Expr =>
    context.callLibrary(member === 'all' ? 'allOf' : 'firstOf', [items, start, boolean(isWanted, at)], at);
  if (ts.isArrayLiteralExpression(source)) {
    const promises = source.elements.map((it) => toPromise(lowerExpression(context, it)));
    return combine(makeArray(promises, at));
  }
  const method = builtInMethodOf(source, ['map'], 1, context.checker);
  if (!method) return combine(lowerExpression(context, source));
  context.accept(source, 'promises of map');
  const [save, items] = hold(lowerExpression(context, method.expression), 'items');
  const verify = get(items, `${BUILT_IN}map`, at);
  return seq([save, verify], combine(items, lowerExpression(context, (source as ts.CallExpression).arguments[0])));
}

/** `Promise.all` of a literal, whose results may be of different kinds. */
function allTemplate(count: number, collect: (results: Expr[]) => Expr, at: Place): Template {
  const parameters = Array.from({ length: count }, () => temporary('promise'));
  const promises = parameters.map((parameter) => local(parameter, at));
  const watch = intrinsic('watchAll', [makeArray(promises, at), whole('number', count, at)], at);
  const expr = collect(promises.map((promise) => get(promise, RESULT, at)));
  const steps = fulfilling([...(count > 0 ? [perform(watch)] : []), { is: 'return', expr, at }], null);
  const body = mapBody(steps, (part) => ({ ...part }));
  return { name: 'all', at, receiver: null, parameters, body, isLibrary: true, promise: promiseOf('all', at) };
}

/** Those of the run-time library's primitives that need nodes of their own. */
export function lowerTaskPrimitive(heap: Heap, name: string, operands: readonly Expr[], at: Place): Expr | undefined {
  if (name === 'joined') return markUse(operands[0], 'joined');
  if (name === 'resultOf') return get(operands[0], RESULT, at);
  if (name === 'setFirst') return node({ is: 'store', isInitial: true }, operands, at);
  if (name !== 'blankList') return undefined;
  const blueprints = new Map<string, Blueprint>();
  const blueprintOf: BlueprintOf = (given, site) => {
    if (given.kind !== 'array')
      refuse(site, 'Run-time code can wait for an array only.', 'Write the promises in `[ ]`.');
    const length = Number(heap.lengths(given).hi);
    const category = `list ${at.line} ${length}`;
    return remember(blueprints, category, () => ({
      name: 'list',
      kind: 'array',
      category,
      make: () => new Array(length).fill(null),
    }));
  };
  return node({ is: 'new', blueprintOf }, operands, at);
}
