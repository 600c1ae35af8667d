// Calls, on sets of functions.

import type { Ref } from '../heap.ts';
import { CODE, type Declared, type Expr, type ExprOf } from '../ir/nodes.ts';
import { isNever, joinAll, present, UNDEFINED, UNDEFINED_BIT, type Value } from '../ir/value.ts';
import { isUsersPath } from '../program/paths.ts';
import { type Place, Refusal, refuse } from '../refusal.ts';
import { holders, type Named, readField } from './access.ts';
import { Evaluator } from './evaluator.ts';
import { asInteger } from './numbers.ts';
import { inlineBody } from './policy.ts';
import { Frame, type Target } from './solver.ts';

export function evaluateCall(evaluator: Evaluator, expr: ExprOf<'call'>, [callee, ...inputs]: readonly Value[]): Value {
  const { heap, memory } = evaluator.scope.solver;
  if (callee.kind === 'object' && heap.members(callee).every(({ site }) => site?.blueprint.role === 'closure')) {
    const [closures, code] = [present(callee), { ...expr, name: CODE }];
    return call(evaluator, expr, readField(evaluator, closures, code), code, [closures, ...inputs.slice(1)]);
  }
  const field = { ...expr, is: 'get', name: expr.method ?? '', at: evaluator.placeOf(expr) } as const;
  const isMethod = expr.method !== undefined && !memory.hasAccessor(present(inputs[0]), field);
  return call(evaluator, expr, callee, isMethod ? field : null, inputs);
}

function passed(value: Value, declared: Declared | null | undefined, at: Place): Value {
  return declared && value.kind === 'float' ? asInteger(value, declared, at, 'this argument') : value;
}

/** `method` is the field that the function came from, if it is the receiver's: each target then gets only its own objects. */
export function call(
  evaluator: Evaluator,
  expr: Expr,
  callees: Value,
  method: Named | null,
  [objects, ...given]: readonly Value[],
): Value {
  const { scope } = evaluator;
  const { solver, instance } = scope;
  const at = evaluator.placeOf(expr);
  const name = 'name' in expr ? expr.name : '';
  const origin = isUsersPath(at.path) ? at : scope.origin;
  if (callees.kind !== 'function' && callees.kind !== 'none')
    refuse(at, `\`${name}\` is not a function.`, 'Call a function.');
  const candidates = solver.heap.members(callees);
  const results: Value[] = [];
  const enter = (callee: Ref): Target => {
    const template = solver.templates.of(callee, name, at);
    if (template.role === 'reducer' && given[1]?.nulls & UNDEFINED_BIT) {
      refuse(at, 'The first value of `reduce` can be undefined, which is like giving none.', 'Start from null.');
    }
    if (template.role === 'backward search' && given[1]?.nulls & UNDEFINED_BIT) {
      refuse(
        at,
        'The start of `lastIndexOf` can be undefined, which JavaScript takes as 0.',
        'Add `?? 0`, or `?? -1` for the end.',
      );
    }
    const receiver = !template.receiver
      ? UNDEFINED
      : method
        ? holders(evaluator, objects, method, callee.value)
        : objects;
    const inputs = [
      receiver,
      ...template.parameters.map((_, i) => passed(given[i] ?? UNDEFINED, template.integers?.[i], at)),
    ];
    const mayInline = candidates.length === 1 && (template.isLibrary || !solver.keepsCalls);
    const body = mayInline ? inlineBody(template, scope.callers) : null;
    if (body) {
      const frame = new Frame();
      const callers = [...scope.callers, template];
      const inner = new Evaluator(
        { solver, instance, frame, callers, origin, site: template.isLibrary ? at : null },
        inputs,
      );
      inner.isRecording = evaluator.isRecording;
      results.push(inner.evaluate(body));
      return { callee, receiver, template, body, frame };
    }
    const target = solver.instanceFor(template, inputs);
    target.origin ??= origin;
    if (evaluator.isRecording) solver.call(instance, target, inputs);
    results.push(evaluator.read(target.result));
    if (target.failure && isNever(target.result.value)) throw target.failure;
    return { callee, receiver, instance: target };
  };
  try {
    scope.frame.calls.set(expr, candidates.map(enter));
  } catch (error) {
    throw error instanceof Refusal ? error.from(at) : error;
  }
  return joinAll(results);
}
