// When a function is copied for its caller. A copy sees exact arguments, so registers and ring sizes fold away.

import { cond, nothing, seq } from '../ir/build.ts';
import type { Expr, Stmt, Template } from '../ir/nodes.ts';
import { nodesIn, sizeOf, statementsIn } from '../ir/walk.ts';
import { remember } from '../remember.ts';

/** In nodes of a template, where `(a + 1) & b` has eight. */
const LARGEST_INLINED = 64;
const LARGEST_COPIED_PER_OBJECT = 120;
/** Bounds how far one-line functions that call one another can multiply. */
const DEEPEST_INLINING = 4;

const inlined = new WeakMap<Template, Expr | null>();

/** The body as one expression, if the function is to be inlined below these callers. */
export function inlineBody(template: Template, callers: readonly Template[]): Expr | null {
  if (callers.includes(template) || template.promise) return null;
  if (!template.isLibrary && callers.filter(({ isLibrary }) => !isLibrary).length > DEEPEST_INLINING) return null;
  return remember(inlined, template, () => {
    const { body, isLibrary } = template;
    const statements = body.filter((stmt) => stmt.is !== 'return' || stmt.expr.is !== 'const').length;
    // The console is slow, so a copy of what prints would only take room.
    const prints = nodesIn(body, 'call').some(({ role }) => role === 'printer');
    const isSmall = isLibrary ? statements <= 2 : statements <= 1 && sizeOf(body) <= LARGEST_INLINED && !prints;
    return isSmall ? asExpression(body) : null;
  });
}

function asExpression([first, ...rest]: readonly Stmt[]): Expr | null {
  if (first.is === 'return') return first.expr;
  if (first.is === 'if' && first.yes.at(-1)?.is === 'return') {
    const [yes, no] = [first.yes, [...first.no, ...rest]].map(asExpression);
    return yes && no && cond(first.expr, yes, no);
  }
  const effect = asEffect(first);
  const result = effect && asExpression(rest);
  return effect && result && seq([effect], result);
}

function asEffect(stmt: Stmt): Expr | null {
  if (stmt.is !== 'if') return stmt.is === 'do' ? stmt.expr : null;
  const arms = [stmt.yes, stmt.no].map((arm) => arm.map(asEffect));
  if (arms.flat().includes(null)) return null;
  const [yes, no] = arms.map((effects) => seq(effects as Expr[], nothing(stmt.at)));
  return cond(stmt.expr, yes, no);
}

const copied = new WeakMap<Template, boolean>();

/** Whether a method gets a copy for each object that a call names exactly. */
export function isCopiedPerObject(template: Template): boolean {
  const { body, isGeneric } = template;
  const isShort = (): boolean => statementsIn(body, 'loop').length === 0 && sizeOf(body) <= LARGEST_COPIED_PER_OBJECT;
  return isGeneric || remember(copied, template, isShort);
}
