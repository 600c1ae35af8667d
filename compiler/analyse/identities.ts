// Comparisons of functions that are made at run time. One number stands for all that one piece of code makes, which is
// right only if that code runs once.

import type { Ref } from '../heap.ts';
import type { Expr, Template } from '../ir/nodes.ts';
import { statementsIn, visitBody } from '../ir/walk.ts';
import { type Place, Refusal } from '../refusal.ts';
import type { Frame, Solver } from './solver.ts';

export function lookAlikes(at: Place): Refusal {
  const cause = 'These can be functions made at run time by the same code, which compiled code cannot tell apart.';
  return new Refusal(at, cause, 'Make the function at module level or in a constructor.');
}

export class Identities {
  /** Each function that can be on both sides of a comparison. */
  readonly compared: { readonly ref: Ref; readonly at: Place; readonly origin: Place | null }[] = [];

  verify(solver: Solver): void {
    if (this.compared.length === 0) return;
    const callers = callersIn(solver);
    const runsOnce = (template: Template | null, seen: readonly Template[] = []): boolean => {
      if (!template || seen.includes(template)) return false;
      const [only, ...others] = callers.get(template) ?? [null];
      // `main` is called by the library, once. Any other root is called again and again.
      return others.length === 0 && (template.role === 'main' || runsOnce(only, [...seen, template]));
    };
    for (const { ref, at, origin } of this.compared) {
      if (!runsOnce(solver.templates.makerOf(ref))) solver.refusals.add(lookAlikes(at), origin);
    }
  }
}

/** For each call of a template, the template that it stands in, or null if it stands in a loop. */
function callersIn(solver: Solver): Map<Template, (Template | null)[]> {
  const callers = new Map<Template, (Template | null)[]>();
  const note = (caller: Template, { calls }: Frame): void => {
    const repeated = new Set<Expr>();
    visitBody(statementsIn(caller.body, 'loop'), (expr) => repeated.add(expr));
    for (const [call, targets] of calls) {
      for (const target of targets) {
        const { template } = 'instance' in target ? target.instance : target;
        callers.set(template, [...(callers.get(template) ?? []), repeated.has(call) ? null : caller]);
        if ('frame' in target) note(template, target.frame);
      }
    }
  };
  for (const { template } of solver.roots.keys()) callers.set(template, [null]);
  for (const { template, frame } of solver.live) note(template, frame);
  return callers;
}
