// Where a routine's values go, for analyses that follow one property of them through the whole program.

import type { Cell } from '../analyse/memory.ts';
import type { Solver } from '../analyse/solver.ts';
import type { Expr, ExprOf, Routine, Variable } from '../ir/nodes.ts';
import { visitBody, visitStmts } from '../ir/walk.ts';
import { Partition } from '../partition.ts';

/** A variable, a routine's result, or a field: one cell stands for all that any access can reach along with it. */
export type Holder = Variable | Routine | Cell;

export class Flows {
  /** Each value that a routine puts somewhere. */
  readonly all: [Holder, Expr][] = [];
  private readonly fields = new Partition<Cell>();

  constructor(
    private readonly solver: Solver,
    routines: readonly Routine[],
  ) {
    for (const { body } of routines) {
      visitBody(body, (expr) => (expr.is === 'get' || expr.is === 'set') && this.fields.unite(this.cellsOf(expr)));
    }
    for (const routine of routines) {
      visitStmts(routine.body, (stmt) => stmt.is === 'return' && this.all.push([routine, stmt.expr]));
      visitBody(routine.body, (expr) => {
        if (expr.is === 'assign') this.all.push([expr.variable, expr.operands[0]]);
        if (expr.is === 'set') this.all.push([this.fieldOf(expr), expr.operands[1]]);
        if (expr.is !== 'invoke') return;
        for (const [i, parameter] of [...expr.routine.parameters.keys()].entries())
          this.all.push([parameter, expr.operands[i]]);
      });
    }
  }

  cellsOf({ operands, name, at }: ExprOf<'get' | 'set'>): Cell[] {
    const { heap, memory } = this.solver;
    return heap.members(operands[0].value).map((ref) => memory.slot(ref, name, at));
  }

  fieldOf({ operands, name, at }: ExprOf<'get' | 'set'>): Holder {
    const { heap, memory } = this.solver;
    return this.fields.find(memory.slot(heap.members(operands[0].value)[0], name, at));
  }
}
