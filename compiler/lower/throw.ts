// `throw` is a trap, whose cause is the error's message.

import { node, seq } from '../ir/build.ts';
import type { Expr } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { isJavaScript } from '../program/paths.ts';
import { bare } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { TRAP_CAUSES } from '../traps.ts';
import type { Context } from './context.ts';
import { lowerPrint } from './print.ts';

export function lowerThrow(context: Context, source: ts.ThrowStatement): Expr {
  const at = placeOf(source);
  const thrown = bare(source.expression);
  const message = ts.isNewExpression(thrown) || ts.isCallExpression(thrown) ? thrown.arguments?.[0] : thrown;
  const known = message && context.program.constants.of(message);
  const trap = node({ is: 'trap', cause: 'THROWN' }, [context.constant(`${known ?? TRAP_CAUSES.THROWN}`, '', at)], at);
  if (!message || known !== undefined || message === thrown) return trap;
  // There is no memory to build a message in, so it is printed first. A package may build one in ways that cannot be.
  const isText = context.checker.getTypeAtLocation(message).flags & ts.TypeFlags.StringLike;
  return isText && !isJavaScript(at.path) ? seq([lowerPrint(context, [message], at)], trap) : trap;
}
