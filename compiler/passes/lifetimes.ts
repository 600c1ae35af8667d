// Gives each short-lived value its room on the stack. What a routine returns lies in its caller's frame, and gets there
// as a pointer among the parameters. The analysis has already refused any store of one into an older object.
//
// Invariant: nothing can still reach a value when its room is used again, which only a loop can do, or is given up.

import type { Solver } from '../analyse/solver.ts';
import type { Site } from '../heap.ts';
import { local, node } from '../ir/build.ts';
import type { Expr, Routine, Variable } from '../ir/nodes.ts';
import { mayBePromise } from '../ir/tasks.ts';
import { calleesOf, mapBody, nodesIn, reachable, statementsIn, visitBody } from '../ir/walk.ts';
import { type Place, Refusal } from '../refusal.ts';

/** The check for a stack overflow leaves 1 KiB for all that does not recurse, a handler included. */
const MOST_ARRAY_BYTES_UNDER_RECURSION = 256;

/** A plain array's elements are counted as words. */
function arrayBytesOf(js: unknown): number {
  return ArrayBuffer.isView(js) ? js.byteLength : Array.isArray(js) ? js.length * Int32Array.BYTES_PER_ELEMENT : 0;
}

export function placeShortLived(solver: Solver, routines: readonly Routine[], interrupt: Routine): void {
  const { heap, memory, refusals } = solver;
  if (!heap.hasSites) return;
  const refuse = (routine: Routine, at: Place, cause: string, hint: string): unknown =>
    refusals.add(new Refusal(at, cause, hint), routine.origin);
  /** The room that each routine needs from its caller. */
  const needs = new Map<Routine, Site[]>();
  const unfinished = new Set<Routine>();
  const recursive = new Set<Routine>();
  const arrayBytes = new Map<Routine, number>();

  const place = (routine: Routine): readonly Site[] => {
    if (unfinished.has(routine)) recursive.add(routine);
    const known = needs.get(routine);
    if (known) return known;
    const needed: Site[] = [];
    const given = new Map<Variable, Site>();
    // A routine that gives a promise has a frame in static memory, which holds what it returns.
    const returned = mayBePromise(heap, routine.result) ? new Set<Site>() : memory.sitesIn(routine.result);
    needs.set(routine, []);
    unfinished.add(routine);
    const roomFor = (site: Site, at: Place): Expr => {
      const { js } = heap.members(site.value)[0];
      if (!returned.has(site)) {
        arrayBytes.set(routine, (arrayBytes.get(routine) ?? 0) + arrayBytesOf(js));
        return node({ is: 'room' }, [], at, site.value);
      }
      const variable = { name: `${site.blueprint.name}_room`, temporary: false };
      given.set(variable, site);
      needed.push(site);
      return local(variable, at, site.value);
    };
    routine.body = mapBody(routine.body, (expr) => {
      if (expr.is === 'new') return { ...expr, operands: [roomFor(heap.members(expr.value)[0].site as Site, expr.at)] };
      const rooms = expr.is === 'invoke' ? place(expr.routine).map((site) => roomFor(site, expr.at)) : [];
      return rooms.length > 0 ? { ...expr, operands: [...expr.operands, ...rooms] } : expr;
    });
    unfinished.delete(routine);
    needs.set(routine, needed);
    routine.parameters = new Map([
      ...routine.parameters,
      ...[...given].map(([name, { value }]) => [name, value] as const),
    ]);
    if (recursive.has(routine) && needed.length > 0) {
      const hint = 'Have its caller make the value, and pass it in to be filled.';
      refuse(routine, routine.at, 'This function calls itself, so it cannot return a value that it makes.', hint);
    }
    checkLoops(routine, given);
    return needed;
  };

  /** The values that lie in the frames of a routine that gives a promise, and of all that it calls. */
  const madeBy = (callee: Routine): Site[] =>
    [...reachable([callee], calleesOf)].flatMap(({ body, promise }) => {
      const values = [...(promise ? [promise] : []), ...nodesIn(body, 'new').map(({ value }) => value)];
      return values.map((value) => heap.members(value)[0].site as Site);
    });

  /** A variable that is also set outside a loop outlives each lap. */
  const checkLoops = (routine: Routine, given: ReadonlyMap<Variable, Site>): void => {
    const assignments = nodesIn(routine.body, 'assign');
    for (const loop of statementsIn(routine.body, 'loop')) {
      const inside = new Set<Expr>();
      const made = new Set<Site | undefined>();
      visitBody([loop], (expr) => {
        inside.add(expr);
        if (expr.is === 'room' || (expr.is === 'local' && given.has(expr.variable)))
          made.add(heap.members(expr.value)[0].site);
        if (expr.is === 'invoke' && mayBePromise(heap, expr.value)) {
          for (const site of madeBy(expr.routine)) made.add(site);
        }
      });
      const outer = new Set(assignments.flatMap((it) => (inside.has(it) ? [] : [it.variable])));
      for (const expr of made.size > 0 ? inside : []) {
        if (expr.is !== 'assign' || !outer.has(expr.variable)) continue;
        if (![...memory.sitesIn(expr.operands[0].value)].some((site) => made.has(site))) continue;
        const cause = `\`${expr.variable.name}\` would keep a value that lives only for one lap of the loop.`;
        refuse(routine, expr.at, cause, 'Declare it inside the loop, or copy out the fields that are needed.');
      }
    }
  };

  for (const routine of routines) place(routine);
  for (const routine of recursive) {
    const bytes = [...reachable([routine, interrupt], calleesOf)].reduce(
      (sum, below) => sum + (arrayBytes.get(below) ?? 0),
      0,
    );
    if (bytes <= MOST_ARRAY_BYTES_UNDER_RECURSION) continue;
    const cause = `This function calls itself, and it and the interrupt handlers make ${bytes} bytes of arrays, where ${MOST_ARRAY_BYTES_UNDER_RECURSION} are allowed.`;
    refuse(routine, routine.at, cause, 'Create them at module level, or in `main` before the recursion.');
  }
}
