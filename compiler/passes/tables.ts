// A table of functions that is only ever filled at constant places, as that of interrupt handlers is, has one function
// for each. So what follows a look-up becomes a choice by the index, in whose arms the call is direct.
//
// Invariant: every store that can reach the table is counted, so a place has the one function found for it or is empty.
// Which of the two is still tested at run time.

import type { Solver } from '../analyse/solver.ts';
import type { Heap } from '../heap.ts';
import { assign, compare, constant, hold, isNull, not, perform, whole } from '../ir/build.ts';
import { effectsOf } from '../ir/effects.ts';
import type { Case, Expr, Routine, Stmt, Variable } from '../ir/nodes.ts';
import { contains } from '../ir/range.ts';
import { isSame } from '../ir/shapes.ts';
import { includes, isConstant, join, joinAll, NEVER, present, type Value, withNulls } from '../ir/value.ts';
import { calleesOf, mapBlocks, mapBody, nodesIn, sizeOf, statementsIn, visitBody } from '../ir/walk.ts';
import { outline } from './outline.ts';

const MOST_CASES = 16;
const LONGEST_CHAIN = 4;
/** In nodes, of the code that each case gets a copy of. */
const LARGEST_CASE = 64;

interface Arm {
  readonly place: number;
  readonly body: readonly Stmt[];
}

export function switchOnTables({ heap }: Solver, routines: readonly Routine[]): void {
  const stores = routines.flatMap(({ body }) => nodesIn(body, 'store'));
  for (const routine of routines) {
    for (const position of routine.body.keys()) {
      const choice = split(routine, position, (lookUp) => contentsOf(heap, stores, lookUp));
      if (!choice) continue;
      routine.body = [...routine.body.slice(0, position), choice];
      break;
    }
  }
}

/** All that each place of the table may hold. */
function contentsOf(heap: Heap, stores: readonly Expr[], { operands, at }: Expr): Value[] {
  const [table] = heap.members(operands[0].value);
  const own = stores.filter((store) => includes(store.operands[0].value, table.value));
  return Array.from(table.js as unknown[], (js, index) =>
    own.reduce(
      (all, { operands: [, place, stored] }) => (contains(place.value, BigInt(index)) ? join(all, stored.value) : all),
      heap.valueOf(js, `${table.name}[${index}]`, at),
    ),
  );
}

/** What takes the place of a routine's statements from `position` on, if the first of them is such a look-up. */
function split(routine: Routine, position: number, contentsFor: (lookUp: Expr) => Value[]): Stmt | null {
  const [stmt, ...rest] = routine.body.slice(position);
  if (stmt.is !== 'do' || stmt.expr.is !== 'assign') return null;
  const { variable, at } = stmt.expr;
  const [lookUp] = stmt.expr.operands;
  const [table, index] = lookUp.operands;
  if (lookUp.is !== 'load' || lookUp.value.kind !== 'function' || table.is !== 'const') return null;
  if (index.is === 'const' || !canCopy(rest, variable)) return null;
  const contents = contentsFor(lookUp);
  const filled = [...contents.entries()].filter(
    ([place, { kind }]) => kind !== 'none' && contains(index.value, BigInt(place)),
  );
  const empty = withNulls(NEVER, joinAll(contents).nulls);
  const isSparse = filled.length <= MOST_CASES && filled.every(([, value]) => isConstant(present(value)));
  if (!isSparse || !isConstant(empty)) return null;

  const taken = new Set(routine.parameters.keys());
  visitBody(routine.body.slice(0, position + 1), (expr) => expr.is === 'assign' && taken.add(expr.variable));
  const given = (value: Value): Stmt[] => {
    const body = prune(rest, variable, value);
    const isRead = nodesIn(body, 'local').some((expr) => expr.variable === variable);
    return isRead ? [perform(assign(variable, constant(value, at))), ...body] : body;
  };
  const { reads, uses } = effectsOf(index);
  const isSteady = !reads && uses.every((used) => !assigns(rest, used));
  const done = { name: 'look_up' };
  const arms = filled.map(([place, value]): Arm => {
    const entry = { ...lookUp, operands: [table, whole('number', place, at)], value };
    const known = (expr: Expr): Expr => (isSteady && isSame(expr, index) ? whole('number', place, expr.at) : expr);
    const body = mapBody(given(present(value)), known);
    const isDeep = calleesOf({ body }).some((callee) => calleesOf(callee).length > 0);
    const hit: Stmt[] = [
      ...(isDeep ? outline(routine, `${routine.name}_${place}`, body, taken) : body),
      { is: 'break', label: done, at },
    ];
    return { place, body: value.nulls === 0 ? hit : [{ is: 'if', expr: not(isNull(entry)), yes: hit, no: [], at }] };
  });
  return { is: 'block', label: done, body: [...choose(index, arms), ...given(empty)], at };
}

/** A few tests in a row cost no more than GCC's tree of them, and the first, often the most urgent, costs less. */
function choose(index: Expr, arms: readonly Arm[]): Stmt[] {
  const { at } = index;
  if (arms.length > LONGEST_CHAIN) {
    const label = { name: 'table' };
    const cases = arms.map(
      ({ place, body }): Case => ({ matches: [BigInt(place)], body: [...body, { is: 'break', label, at }] }),
    );
    return [{ is: 'switch', label, expr: index, cases, at }];
  }
  const [save, read] = hold(index, 'place');
  const chain = arms.reduceRight(
    (no: Stmt[], { place, body }): Stmt[] => [
      { is: 'if', expr: compare('===', read, whole('number', place, at), at), yes: body, no, at },
    ],
    [],
  );
  return [perform(save), ...chain];
}

function assigns(body: readonly Stmt[], variable: Variable): boolean {
  return nodesIn(body, 'assign').some((expr) => expr.variable === variable);
}

/** Labels must not be doubled, and the variable must keep its value. */
function canCopy(body: readonly Stmt[], variable: Variable): boolean {
  const hasLabels = (['loop', 'switch', 'block'] as const).some((kind) => statementsIn(body, kind).length > 0);
  return !hasLabels && sizeOf(prune(body, variable, null)) <= LARGEST_CASE && !assigns(body, variable);
}

/** Leaves out the arms that cannot run while `variable` holds the constant `value`. With null: a function not named. */
function prune(body: readonly Stmt[], variable: Variable, value: Value | null): Stmt[] {
  const decide = (test: Expr): boolean | null => {
    const [read, other] = test.operands;
    if (test.is === 'not') return decide(read) === null ? null : !decide(read);
    if (test.is !== 'compare' || read.is !== 'local' || read.variable !== variable || other.is !== 'const') return null;
    return other.value.kind === 'none' ? value?.kind === 'none' : value !== null && includes(value, other.value);
  };
  return body.flatMap((stmt) => {
    const outcome = stmt.is === 'if' ? decide(stmt.expr) : null;
    if (stmt.is === 'if' && outcome !== null) return prune(outcome ? stmt.yes : stmt.no, variable, value);
    return [mapBlocks(stmt, (block) => prune(block, variable, value))];
  });
}
