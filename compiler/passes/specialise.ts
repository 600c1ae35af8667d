// Makes a typed routine of each instance that the analysis reached, without the statements that it did not.
//
// Invariant: only statements that no run can reach are left out, and a variable is set before any read of it.

import type { Instance, Solver } from '../analyse/solver.ts';
import type { Heap } from '../heap.ts';
import { assign, boolean, intrinsic, local, nothing, perform, temporary, unseq } from '../ir/build.ts';
import type { Case, Expr, Routine, Stmt, Variable } from '../ir/nodes.ts';
import { contains } from '../ir/range.ts';
import { EITHER, isConstant, isNever, UNDEFINED_BIT, type Value } from '../ir/value.ts';
import { mapBody, nodesIn } from '../ir/walk.ts';
import { Folder } from './fold.ts';
import { narrowed } from './typed.ts';

export class Specialiser {
  private readonly routines = new Map<Instance, Routine>();

  constructor(readonly solver: Solver) {}

  routineOf(instance: Instance): Routine {
    const known = this.routines.get(instance);
    if (known) return known;
    const { template, only } = instance;
    const folder = new Folder(this, instance, instance.frame, null);
    const parameters = new Map<Variable, Value>();
    const prologue: Stmt[] = [];
    const assigned = new Set(nodesIn(template.body, 'assign').map(({ variable }) => variable));
    for (const [i, source] of [template.receiver, ...template.parameters].entries()) {
      const { value } = instance.inputs[i];
      if (!source) continue;
      const variable = folder.variable(source);
      // A parameter that the body assigns may come to hold more than callers pass, so it is a variable apart.
      const given = assigned.has(source) ? temporary(`${source.name}_given`) : variable;
      const { at } = template;
      if (!isConstant(value)) parameters.set(given, value);
      if (given !== variable) prologue.push(perform(assign(variable, narrowed(local(given, at), value))));
    }
    const name = only ? `${only.name}.${template.name.replace(/^[^_]*_/, '')}` : template.name;
    const routine: Routine = {
      name,
      at: template.at,
      parameters,
      result: instance.result.value,
      body: [],
      role: template.role,
      origin: instance.origin,
      promise: template.promise && instance.result.value,
    };
    this.routines.set(instance, routine);
    routine.body = withoutUnsets(this.solver.heap, [...prologue, ...specialiseBlock(folder, template.body)]);
    return routine;
  }
}

/** A variable that is never seen to be undefined needs no room for that. Lifetimes need to see the declaration. */
function withoutUnsets(heap: Heap, body: readonly Stmt[]): Stmt[] {
  const isKept = ({ value }: Expr): boolean => (value.nulls & UNDEFINED_BIT) !== 0 || heap.mayBeShortLived(value);
  const kept = new Set(nodesIn(body, 'local').flatMap((read) => (isKept(read) ? [read.variable] : [])));
  return mapBody(body, (expr) =>
    expr.is === 'assign' && expr.isUnset && !kept.has(expr.variable) ? nothing(expr.at) : expr,
  );
}

function specialiseBlock(folder: Folder, body: readonly Stmt[]): Stmt[] {
  return body.flatMap((stmt) => (folder.frame.reached.has(stmt) ? specialise(folder, stmt) : []));
}

/** `gap` takes the place of what is refused, so that the later stages can look at the rest. */
function fold(folder: Folder, source: Expr, gap: Expr): Expr {
  if (folder.frame.refused.has(source)) return gap;
  return folder.specialiser.solver.refusals.attempt(() => folder.fold(source), folder.instance.origin) ?? gap;
}

function gapIn({ is, at }: Stmt): Expr {
  if (is === 'do' || is === 'return') return nothing(at);
  const unknown = intrinsic('unknown', [], at);
  return is === 'switch' ? unknown : { ...unknown, value: EITHER };
}

function specialise(folder: Folder, stmt: Stmt): Stmt[] {
  const block = (body: readonly Stmt[]): Stmt[] => specialiseBlock(folder, body);
  if (stmt.is === 'block') return [{ ...stmt, body: block(stmt.body) }];
  if (!('expr' in stmt)) return [stmt];
  const { values, refused } = folder.frame;
  const isReached = values.has(stmt.expr) || refused.has(stmt.expr);
  const expr = isReached ? fold(folder, stmt.expr, gapIn(stmt)) : boolean(false, stmt.at);
  const [effects, result] = unseq(expr);
  const known = result.is === 'const' && isConstant(result.value) ? result.value.lo !== 0n : undefined;
  if (stmt.is === 'loop' && (!stmt.testsFirst || (known !== false && !isNever(expr.value)))) {
    const body = block(stmt.body);
    return [
      {
        ...stmt,
        expr,
        body,
        step: values.has(stmt.step) ? fold(folder, stmt.step, nothing(stmt.at)) : nothing(stmt.at),
      },
    ];
  }
  if (stmt.is === 'loop' || isNever(expr.value)) return [{ is: 'do', expr, at: stmt.at }];
  if (stmt.is === 'if') {
    if (known !== undefined) return [...effects.map(perform), ...block(known ? stmt.yes : stmt.no)];
    return [{ ...stmt, expr, yes: block(stmt.yes), no: block(stmt.no) }];
  }
  if (stmt.is !== 'switch') return [{ ...stmt, expr }];
  const cases = stmt.cases.map(
    ({ matches, body }): Case => ({
      matches: matches.filter(
        (match) => match === 'default' || (expr.value.kind === 'number' && contains(expr.value, match)),
      ),
      body: block(body),
    }),
  );
  if (expr.value.kind === 'number') return [{ ...stmt, expr, cases }];
  return [perform(expr), { is: 'block', label: stmt.label, body: cases.flatMap(({ body }) => body), at: stmt.at }];
}
