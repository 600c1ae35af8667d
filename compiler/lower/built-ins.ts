// Calls of JavaScript's own functions, such as `Math.min` and `console.log`.

import { OPT_IN } from '../heap.ts';
import { node, share, whole } from '../ir/build.ts';
import type { MathName } from '../ir/math.ts';
import type { Expr } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { bare } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, Refusal, refuse } from '../refusal.ts';
import { BUILT_INS, TYPED_ARRAYS } from './accepted.ts';
import type { Context } from './context.ts';
import { F64 } from './declared.ts';
import { lowerExpression, lowerTest, toNumber } from './expressions.ts';
import { isFloat, unasked } from './floats.ts';
import { lowerTypedArray } from './literals.ts';
import { fit, inFloats, multiply32, operate, truncated, wrap } from './operators.ts';
import { lowerPrint } from './print.ts';
import { lowerPromiseCall } from './tasks.ts';
import { refuseBuiltIn } from './unsupported.ts';

export function lowerBuiltIn(context: Context, name: string, call: ts.CallExpression): Expr {
  const at = placeOf(call);
  const [owner, member] = name.split('.');
  const elements = TYPED_ARRAYS.includes(owner) && elementsOf(member, call.arguments);
  if (elements) {
    context.accept(call, 'typed array of');
    return lowerTypedArray(context, owner, elements, at);
  }
  if (!BUILT_INS.has(name)) refuseBuiltIn(name, at);
  context.accept(call, name);
  if (owner === 'Promise') return lowerPromiseCall(context, member, call);
  if (name === 'console.log') return lowerPrint(context, call.arguments, at);
  const count = /^BigInt\.|imul|pow/.test(name) ? 2 : /min|max/.test(name) ? Math.max(call.arguments.length, 1) : 1;
  if (call.arguments.length !== count)
    refuse(at, `\`${name}\` takes ${count === 1 ? 'an argument' : 'two arguments'}.`, 'Correct the call.');
  if (name === 'Boolean') return lowerTest(context, call.arguments[0]);
  if (name === 'Math.pow')
    return lowerPower(context, call.arguments[0], call.arguments[1], at) ?? refuseBuiltIn(name, at);
  const hasFloat = owner === 'Math' && call.arguments.some((argument) => isFloat(context, argument));
  const lowered = call.arguments.map((argument) => lowerExpression(context, argument));
  const operands = hasFloat && !/trunc|floor|ceil/.test(name) ? lowered.map(inFloats) : lowered;
  const math = (member ?? name) as MathName;
  const rounded = (value: Expr): Expr =>
    context.program.heap.hasFloats ? node({ is: 'math', math }, [value], at) : asNumber(value);
  const [first, second] = operands;
  switch (name) {
    case 'Math.trunc':
      return rounded(truncated(first));
    case 'Math.floor':
    case 'Math.ceil':
      if (first.is !== 'fraction') return rounded(first);
      return context.callLibrary(`${member}Divide`, first.operands, at, `${member}Divide` as MathName);
    case 'Math.round':
      return rounded(first);
    case 'Math.sqrt':
    case 'Math.fround': {
      const result = node({ is: 'math', math }, [fit(first, F64)], at);
      const cause = `\`${name}\` needs floating point, and run-time code has none without \`f64\`.`;
      const hint = `${OPT_IN} Or call it at build time, and keep its results in a table.`;
      return context.isOptedIn || hasFloat ? result : unasked(result, new Refusal(at, cause, hint));
    }
    case 'isNaN':
    case 'isFinite':
    case 'Number.isNaN':
    case 'Number.isFinite':
    case 'Number.isInteger':
    case 'Number.isSafeInteger':
      return node({ is: 'math', math }, [first], at);
    case 'Math.imul':
      return multiply32(first, second, at);
    case 'Math.min':
    case 'Math.max':
      return operands.map(asNumber).reduce((a, b) => context.callLibrary(member, [a, b], at, math));
    case 'Math.abs':
    case 'Math.sign':
      return context.callLibrary(member, [asNumber(first)], at, math);
    case 'Math.clz32':
      return context.callLibrary(member, [asNumber(first)], at);
    case 'Number':
      return toNumber(first);
    case 'BigInt':
      return node({ is: 'convert', kind: 'bigint' }, [first], at);
    default: {
      const bits = context.program.constants.of(call.arguments[0]);
      if (typeof bits !== 'number' || !Number.isInteger(bits) || bits < 1 || bits > 128) {
        refuse(at, `The width in \`${name}\` must be a constant from 1 to 128.`, 'Use a mask for any other width.');
      }
      return wrap('bigint', bits, member === 'asIntN', second);
    }
  }
}

/** Those of `of(a, b)` or `from([a, b])`. */
function elementsOf(member: string, given: readonly ts.Expression[]): readonly ts.Expression[] | undefined {
  if (member === 'of') return given;
  const list = member === 'from' && given.length === 1 && bare(given[0]);
  return list && ts.isArrayLiteralExpression(list) ? list.elements : undefined;
}

/** The powers on which all engines agree: a square, and an integer's that is exact. Undefined for any other. */
export function lowerPower(
  context: Context,
  base: ts.Expression,
  exponent: ts.Expression,
  at: Place,
): Expr | undefined {
  if (context.numeric(base) === 'bigint') return undefined;
  const hasFloat = isFloat(context, base) || isFloat(context, exponent);
  const value = lowerExpression(context, base);
  if (context.program.constants.of(exponent) === 2)
    return share(hasFloat ? fit(value, F64) : value, (read) => operate('*', 'number', read, read, at));
  return hasFloat
    ? undefined
    : context.callLibrary('power', [value, lowerExpression(context, exponent)].map(asNumber), at);
}

/** `Math` would convert any other kind of value, so the analysis is to refuse it. To add zero would lose a −0. */
function asNumber(value: Expr): Expr {
  const isNumber =
    value.is === 'wrap' || value.is === 'arithmetic' || value.is === 'check' || value.value.kind === 'number';
  return isNumber ? value : node({ is: 'arithmetic', operator: '-' }, [value, whole('number', 0, value.at)], value.at);
}
