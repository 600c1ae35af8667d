// What a `for…of` walks: an array, a `Map` or a `Set`, or the `keys()`, `values()` or `entries()` of one.

import { get, hold, node } from '../ir/build.ts';
import { BUILT_IN, type Expr } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { bare } from '../program/syntax.ts';
import type ts from '../program/typescript.js';
import { builtInMethodOf } from './constants.ts';
import type { Context } from './context.ts';
import { lowerExpression } from './expressions.ts';
import { makeTuple } from './literals.ts';

export interface Iteration {
  /** Each is a statement of its own, as what they set must last through the loop. */
  readonly setup: readonly Expr[];
  /** An array with an element for each lap. */
  readonly array: Expr;
  elementAt(index: Expr): Expr;
}

export function iterationOf(context: Context, expression: ts.Expression): Iteration {
  const source = bare(expression);
  const at = placeOf(expression);
  const callee = builtInMethodOf(source, ['keys', 'values', 'entries'], 0, context.checker);
  const type = context.checker.getTypeAtLocation(source).getNonNullableType();
  const isKeyed = type.getProperty('has') !== undefined && type.getProperty('length') === undefined;
  const part = callee ? callee.name.text : !isKeyed ? null : type.getProperty('get') ? 'entries' : 'values';

  const [save, items] = hold(lowerExpression(context, callee ? callee.expression : source), 'items');
  const load = (array: Expr, index: Expr): Expr =>
    node({ is: 'load', inBounds: true, isIterated: true }, [array, index], at);
  if (part === null) return { setup: [save], array: items, elementAt: (index) => load(items, index) };

  context.accept(source, `for…of ${part}`);
  // The type only suggests what this is. The object must have the built-in that is meant.
  const verify = get(items, `${BUILT_IN}${part}${callee ? '' : ' as iterator'}`, at);
  const [saveValues, array] = hold(context.callLibrary('valuesOf', [items], at), 'values');
  return {
    setup: [save, verify, saveValues],
    array,
    elementAt(index: Expr): Expr {
      const key = context.callLibrary('keyAt', [items, index], at);
      return part === 'keys' ? key : part === 'values' ? load(array, index) : makeTuple([key, load(array, index)], at);
    },
  };
}
