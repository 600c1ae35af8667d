// What an expression does besides yield a value, and so whether two may change places.

import { cond, node, not, nothing, seq } from './build.ts';
import { INTRINSICS } from './intrinsics.ts';
import type { Expr, Variable } from './nodes.ts';
import { isNever, NEVER, UNDEFINED } from './value.ts';

export interface Effects {
  /** It may change memory or touch hardware. */
  readonly writes: boolean;
  readonly reads: boolean;
  readonly traps: boolean;
  readonly assigns: readonly Variable[];
  readonly uses: readonly Variable[];
}

const known = new WeakMap<Expr, Effects>();

/** Of the node itself, apart from its operands. */
export function ownEffects(expr: Expr): Effects {
  const { is } = expr;
  const calls = is === 'call' || is === 'invoke' || (is === 'intrinsic' && !INTRINSICS[expr.name]?.pure);
  return {
    writes: calls || is === 'set' || is === 'store' || is === 'new',
    reads: is === 'get' || is === 'load',
    traps: is === 'check' || is === 'trap',
    assigns: is === 'assign' ? [expr.variable] : [],
    uses: is === 'local' ? [expr.variable] : [],
  };
}

export function effectsOf(expr: Expr): Effects {
  if (expr.operands.length === 0) return ownEffects(expr);
  let effects = known.get(expr);
  if (!effects) {
    effects = expr.operands.map(effectsOf).reduce(both, ownEffects(expr));
    known.set(expr, effects);
  }
  return effects;
}

function all(a: readonly Variable[], b: readonly Variable[]): readonly Variable[] {
  return a.length === 0 ? b : b.length === 0 ? a : a.concat(b);
}

function both(a: Effects, b: Effects): Effects {
  return {
    writes: a.writes || b.writes,
    reads: a.reads || b.reads,
    traps: a.traps || b.traps,
    assigns: all(a.assigns, b.assigns),
    uses: all(a.uses, b.uses),
  };
}

export function isPure(expr: Expr): boolean {
  if (expr.is === 'const' || expr.is === 'local') return true;
  const { writes, traps, assigns } = effectsOf(expr);
  return !writes && !traps && assigns.length === 0;
}

function disturbs(a: Effects, b: Effects): boolean {
  if (a.writes && (b.writes || b.reads || b.traps)) return true;
  return a.assigns.some((variable) => b.uses.includes(variable) || b.assigns.includes(variable));
}

/** Whether their order matters. Which of two traps comes first does not. */
export function conflict(a: Effects, b: Effects): boolean {
  return disturbs(a, b) || disturbs(b, a);
}

/** What must still run of an expression whose value nobody wants. */
export function discard(expr: Expr): Expr[] {
  if (isPure(expr)) return [];
  const own = ownEffects(expr);
  if (own.writes || own.traps || own.assigns.length > 0) return [expr];
  if (expr.is !== 'cond' && expr.is !== 'and' && expr.is !== 'or') return expr.operands.flatMap(discard);
  const [test, ...arms] = expr.operands;
  if (arms.every(isPure)) return discard(test);
  const [yes, no = nothing(expr.at)] = arms.map((arm) => seq(discard(arm), nothing(arm.at)));
  const choice = cond(expr.is === 'or' ? not(test) : test, yes, no);
  return [{ ...choice, value: isNever(expr.value) ? NEVER : UNDEFINED }];
}

/** Runs effects, the last of which does not come back. */
export function diverge(effects: readonly Expr[], like: Expr): Expr {
  return seq(effects, node({ is: 'const' }, [], like.at, NEVER));
}
