// Calls, the built-ins that look like calls, and chains such as `a?.b.c()`.

import { OPT_IN } from '../heap.ts';
import { cond, inspect, node, nothing, share, whole } from '../ir/build.ts';
import type { MathName } from '../ir/math.ts';
import { type Expr, SUPER } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { packagePath } from '../program/paths.ts';
import { bare, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { Refusal, refuse } from '../refusal.ts';
import { BUILT_INS, TYPED_ARRAYS } from './accepted.ts';
import { builtInName, isBuiltInMember } from './constants.ts';
import type { Context } from './context.ts';
import { declaredOfSymbol, F64 } from './declared.ts';
import { isNullish, lowerExpression, lowerTest, toNumber } from './expressions.ts';
import { isFloat, unasked } from './floats.ts';
import { blankLike, lowerTypedArray } from './literals.ts';
import { fit, inFloats, multiply32, truncated, wrap } from './operators.ts';
import { lowerEncodeInto, lowerPrint } from './print.ts';
import { type Access, isAccess, isQualifiedName, keyOf, lowerAccess } from './references.ts';
import { lowerPromiseCall, lowerTaskPrimitive } from './tasks.ts';
import { refuseBuiltIn, refuseSyntax } from './unsupported.ts';

const PRIMITIVES = packagePath('compiler/runtime/intrinsics.ts');

type Link = Access | ts.CallExpression;

/** `rest` is the part of the chain to the right, which `?.` skips as a whole. */
export function lowerChain(context: Context, link: Link, rest: (value: Expr) => Expr = (value) => value): Expr {
  if (isAccess(link)) {
    if (link.expression.kind === ts.SyntaxKind.SuperKeyword) return rest(callSuper(context, link, null));
    return lowerHead(context, link, (object) => rest(lowerAccess(context, link, object)));
  }
  const builtIn = builtInName(link.expression, context.checker);
  if (builtIn) return rest(lowerBuiltIn(context, builtIn, link));
  const callee = bare(link.expression);
  const declaration = symbolOf(callee, context.checker)?.valueDeclaration;
  if (declaration?.getSourceFile().fileName === PRIMITIVES) {
    const name = ts.getNameOfDeclaration(declaration)?.getText() ?? '';
    const [{ heap }, operands, at] = [context.program, lowerArguments(context, link), placeOf(link)];
    if (name === 'blankLike') return rest(blankLike(heap, operands[0], at));
    return rest(lowerTaskPrimitive(heap, name, operands, at) ?? node({ is: 'intrinsic', name }, operands, at));
  }
  const call = (target: Expr, receiver: Expr): Expr => {
    const name = ts.isPropertyAccessExpression(callee) ? callee.name : callee;
    const operands = [target, receiver, ...lowerArguments(context, link)];
    return rest(node({ is: 'call', name: name.getText() }, operands, placeOf(name)));
  };
  if (!isAccess(callee) || isQualifiedName(context, callee)) {
    return lowerHead(context, link, (target) => call(target, nothing(target.at)));
  }
  if (callee.expression.kind === ts.SyntaxKind.SuperKeyword) return rest(callSuper(context, callee, link));
  const isEncoding =
    ts.isPropertyAccessExpression(callee) &&
    callee.name.text === 'encodeInto' &&
    isBuiltInMember(callee, context.checker);
  if (isEncoding && link.arguments.length === 2) {
    context.accept(link, 'encodeInto');
    return lowerHead(context, callee, (encoder) =>
      rest(lowerEncodeInto(context, encoder, link.arguments, placeOf(link))),
    );
  }
  return lowerHead(context, callee, (object) =>
    share(object, (receiver) =>
      optional(link, lowerAccess(context, callee, receiver), (target) => call(target, receiver)),
    ),
  );
}

/** Lowers what stands to the left of a link. */
function lowerHead(context: Context, link: Link, rest: (head: Expr) => Expr): Expr {
  if (link.questionDotToken) context.accept(link.questionDotToken);
  const next = (head: Expr): Expr => optional(link, head, rest);
  let head = link.expression;
  while (ts.isNonNullExpression(head)) head = head.expression as ts.LeftHandSideExpression;
  return ts.isOptionalChain(head) ? lowerChain(context, head as Link, next) : next(lowerExpression(context, head));
}

function optional(link: Link, head: Expr, rest: (head: Expr) => Expr): Expr {
  return link.questionDotToken
    ? inspect(head, (read) => cond(isNullish(read), nothing(read.at), rest(read)))
    : rest(head);
}

/** Arguments are checked where they are passed, so that a trap names the caller's line. */
export function lowerArguments(context: Context, call: ts.CallExpression | ts.NewExpression): Expr[] {
  const signature = context.isUntyped ? undefined : context.checker.getResolvedSignature(call)?.declaration;
  const isOurs = signature && !signature.getSourceFile().isDeclarationFile && !ts.isJSDocSignature(signature);
  const parameters = isOurs ? signature.parameters.filter(({ name }) => name.getText() !== 'this') : [];
  return (call.arguments ?? []).map((argument, index) => {
    const parameter = parameters[index];
    const declared = parameter ? declaredOfSymbol(symbolOf(parameter.name, context.checker), context.checker) : null;
    const isOptional = declared && parameter.initializer !== undefined;
    return fit(lowerExpression(context, argument), isOptional ? { ...declared, nullable: true } : declared);
  });
}

function callSuper(context: Context, access: Access, call: ts.CallExpression | null): Expr {
  const at = placeOf(access);
  context.accept(access.expression);
  const member = keyOf(context, access) ?? refuseSyntax(access.expression);
  const name = `${SUPER}${context.outermost.itself.id} ${call ? 'value' : 'get'} ${member}`;
  const callee = node({ is: 'get', name }, [context.self(at)], at);
  const operands = [callee, context.self(at), ...(call ? lowerArguments(context, call) : [])];
  return node({ is: 'call', name: access.getText() }, operands, at);
}

function lowerBuiltIn(context: Context, name: string, call: ts.CallExpression): Expr {
  const at = placeOf(call);
  const [owner, member] = name.split('.');
  if (member === 'of' && TYPED_ARRAYS.includes(owner)) {
    context.accept(call, 'typed array of');
    return lowerTypedArray(context, owner, call.arguments, at);
  }
  if (!BUILT_INS.has(name)) refuseBuiltIn(name, at);
  context.accept(call, name);
  if (owner === 'Promise') return lowerPromiseCall(context, member, call);
  if (name === 'console.log') return lowerPrint(context, call.arguments, at);
  const count = /^BigInt\.|imul/.test(name) ? 2 : /min|max/.test(name) ? Math.max(call.arguments.length, 1) : 1;
  if (call.arguments.length !== count)
    refuse(at, `\`${name}\` takes ${count === 1 ? 'an argument' : 'two arguments'}.`, 'Correct the call.');
  if (name === 'Boolean') return lowerTest(context, call.arguments[0]);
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

/** `Math` would convert any other kind of value, so the analysis is to refuse it. To add zero would lose a −0. */
function asNumber(value: Expr): Expr {
  const isNumber =
    value.is === 'wrap' || value.is === 'arithmetic' || value.is === 'check' || value.value.kind === 'number';
  return isNumber ? value : node({ is: 'arithmetic', operator: '-' }, [value, whole('number', 0, value.at)], value.at);
}
