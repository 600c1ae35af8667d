// Traversals of the intermediate form.

import { remember } from '../remember.ts';
import type { Expr, ExprOf, Routine, Stmt, StmtOf } from './nodes.ts';

export function visitExpr(expr: Expr, visit: (expr: Expr) => void): void {
  visit(expr);
  for (const operand of expr.operands) visitExpr(operand, visit);
}

export function blocksOf(stmt: Stmt): (readonly Stmt[])[] {
  if (stmt.is === 'if') return [stmt.yes, stmt.no];
  if (stmt.is === 'switch') return stmt.cases.map(({ body }) => body);
  return 'body' in stmt ? [stmt.body] : [];
}

export function visitStmts(body: readonly Stmt[], visit: (stmt: Stmt) => void): void {
  for (const stmt of body) {
    visit(stmt);
    for (const block of blocksOf(stmt)) visitStmts(block, visit);
  }
}

export function statementsIn<Is extends Stmt['is']>(body: readonly Stmt[], kind: Is): StmtOf<Is>[] {
  const found: StmtOf<Is>[] = [];
  visitStmts(body, (stmt) => stmt.is === kind && found.push(stmt as StmtOf<Is>));
  return found;
}

/** Whether only its first operand is sure to be evaluated. */
export function isChoice({ is }: Expr): boolean {
  return is === 'cond' || is === 'and' || is === 'or';
}

export function visitBody(body: readonly Stmt[], visit: (expr: Expr) => void): void {
  visitStmts(body, (stmt) => {
    if ('expr' in stmt) visitExpr(stmt.expr, visit);
    if (stmt.is === 'loop') visitExpr(stmt.step, visit);
  });
}

export function findIn(body: readonly Stmt[], test: (expr: Expr) => boolean): Expr[] {
  const found: Expr[] = [];
  visitBody(body, (expr) => test(expr) && found.push(expr));
  return found;
}

export function nodesIn<Is extends Expr['is']>(body: readonly Stmt[], kind: Is): ExprOf<Is>[] {
  return findIn(body, ({ is }) => is === kind) as ExprOf<Is>[];
}

export function sizeOf(body: readonly Stmt[]): number {
  let size = 0;
  visitBody(body, () => size++);
  return size;
}

export function withOperands(expr: Expr, operands: readonly Expr[]): Expr {
  return operands.every((operand, index) => operand === expr.operands[index]) ? expr : { ...expr, operands };
}

export function mapOperands(expr: Expr, rewrite: (operand: Expr, index: number) => Expr): Expr {
  return withOperands(expr, expr.operands.map(rewrite));
}

/** Rewrites the arms of a `cond`, or the last operand of a `seq`. */
export function mapResults(expr: Expr, rewrite: (result: Expr) => Expr): Expr {
  const first = expr.is === 'cond' ? 1 : expr.operands.length - 1;
  return mapOperands(expr, (operand, index) => (index < first ? operand : rewrite(operand)));
}

/** Rewrites from the leaves up. */
export function mapExpr(expr: Expr, rewrite: (expr: Expr) => Expr): Expr {
  return rewrite(mapOperands(expr, (operand) => mapExpr(operand, rewrite)));
}

/** Rewrites the blocks directly inside a statement. */
export function mapBlocks(stmt: Stmt, rewrite: (body: readonly Stmt[]) => Stmt[]): Stmt {
  if (stmt.is === 'if') return { ...stmt, yes: rewrite(stmt.yes), no: rewrite(stmt.no) };
  if (stmt.is === 'switch') return { ...stmt, cases: stmt.cases.map((arm) => ({ ...arm, body: rewrite(arm.body) })) };
  return 'body' in stmt ? { ...stmt, body: rewrite(stmt.body) } : stmt;
}

/** Puts one statement in the place of two, at any depth, wherever `join` gives one. */
export function joinNeighbours(body: readonly Stmt[], join: (a: Stmt | undefined, b: Stmt) => Stmt | null): Stmt[] {
  const joined: Stmt[] = [];
  for (const stmt of body) {
    const pair = join(joined.at(-1), stmt);
    if (pair) joined.pop();
    joined.push(pair ?? mapBlocks(stmt, (block) => joinNeighbours(block, join)));
  }
  return joined;
}

/** Rewrites the whole expressions of a body. `user` is the kind of statement that takes one; a loop's step is a `do`. */
export function mapRoots(body: readonly Stmt[], rewrite: (expr: Expr, user: Stmt['is']) => Expr): Stmt[] {
  return body.map((outer) => {
    const stmt = mapBlocks(outer, (block) => mapRoots(block, rewrite));
    if (stmt.is === 'loop') return { ...stmt, expr: rewrite(stmt.expr, 'loop'), step: rewrite(stmt.step, 'do') };
    return 'expr' in stmt ? { ...stmt, expr: rewrite(stmt.expr, stmt.is) } : stmt;
  });
}

/** Rewrites every expression of a body, from the leaves up. */
export function mapBody(body: readonly Stmt[], rewrite: (expr: Expr) => Expr): Stmt[] {
  return mapRoots(body, (expr) => mapExpr(expr, rewrite));
}

/** A body is replaced, never changed. */
const knownCallees = new WeakMap<readonly Stmt[], Set<Routine>>();

export function calleesOf({ body }: { readonly body: readonly Stmt[] }): Routine[] {
  const find = (): Set<Routine> => new Set(nodesIn(body, 'invoke').map(({ routine }) => routine));
  return [...remember(knownCallees, body, find)];
}

/** All that `roots` lead to, themselves included, each before what it leads to. */
export function reachable<T>(roots: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const found = new Set(roots);
  for (const item of found) for (const other of next(item)) found.add(other);
  return found;
}
