// Gives each call of a routine that yields a promise a frame in static memory: inside its caller's, or in a pool.
//
// Invariant: two calls share memory only if the first has surely ended, with all that it started, before the second
// begins. Any other call checks that its frame is free. No task keeps a short-lived value that can end before it does.

import type { Solver } from '../analyse/solver.ts';
import type { Site } from '../heap.ts';
import { INTRINSICS } from '../ir/intrinsics.ts';
import type { Expr, ExprOf, Routine, Stmt, Variable } from '../ir/nodes.ts';
import { isSuspension, markUse, mayBePromise, type Placement, type PromiseUse } from '../ir/tasks.ts';
import { isNever, type Value } from '../ir/value.ts';
import { calleesOf, findIn, isChoice, mapBody, mapOperands, mapRoots, reachable, statementsIn } from '../ir/walk.ts';
import { isUsersPath } from '../program/paths.ts';
import { type Place, Refusal } from '../refusal.ts';
import { liveAfterWaits } from './liveness.ts';
import { poolSizes } from './pools.ts';

type Call = ExprOf<'invoke'>;

/** A task's place is a byte, of which 0 means finished and 1 its start. */
const MOST_WAITS = 254;

interface Summary {
  /** The variables that it needs after each wait. */
  readonly live: ReadonlyMap<Expr, ReadonlySet<Variable>>;
  /** What it still needs after its first wait. */
  readonly kept: Set<Site>;
  /** Something that it started may run on after its end. */
  lingers: boolean;
  isRestartable: boolean;
}

export function placeFrames(solver: Solver, routines: readonly Routine[], interrupt: Routine, isImage: boolean): void {
  if (routines.some(({ promise }) => promise)) new Placer(solver, routines).placeAll(interrupt, isImage);
}

class Placer {
  private readonly summaries = new Map<Routine, Summary>();
  private readonly unfinished = new Set<Routine>();

  constructor(
    private readonly solver: Solver,
    private readonly routines: readonly Routine[],
  ) {}

  placeAll(interrupt: Routine, isImage: boolean): void {
    const { routines } = this;
    for (const routine of routines) routine.body = markUses(mapBody(routine.body, (expr) => ({ ...expr })));
    const inHandlers = reachable([interrupt], calleesOf);
    // Code that was refused may be what would have let `main` return.
    const isStuck =
      this.solver.refusals.isEmpty && routines.some(({ role, result }) => role === 'main' && isNever(result));
    for (const routine of routines.filter((it) => !this.isFramed(it))) {
      for (const { at, routine: callee } of this.callsIn(routine.body)) {
        const refuse = (cause: string, hint: string): void => this.refuse(routine, at, cause, hint);
        if (!isImage)
          refuse('A script or an exported library cannot start a task.', 'Call a function that is not `async`.');
        else if (inHandlers.has(routine))
          refuse('An interrupt handler cannot start a task.', 'Raise a `Signal` that a task waits for.');
        else if (isStuck && callee.role !== 'first task')
          refuse(
            'This task could never go on, because `main` neither returns nor awaits.',
            'Make `main` async, and write `await nextEvent()` for `idle()`.',
          );
      }
      if (![...this.sitesIn(routine.result)].some(({ blueprint }) => blueprint.role === 'promise')) continue;
      this.refuse(routine, routine.at, 'This returns a promise inside another value.', 'Return the promise itself.');
    }
    const poolSize = poolSizes(this.solver.heap, routines);
    const placed = routines.map((routine) => this.place(routine, poolSize));
    for (const [i, routine] of routines.entries()) routine.body = placed[i];
    this.solver.refusals.report();
  }

  private place(routine: Routine, poolSize: (call: Expr) => number): Stmt[] {
    const { body } = routine;
    const { live, kept, isRestartable } = this.summaryOf(routine);
    if (live.size > MOST_WAITS)
      this.refuse(routine, routine.at, `This function has over ${MOST_WAITS} \`await\`s.`, 'Split it.');
    const sites = new Set([...kept, ...this.sitesIn(routine.result)]);
    const slots =
      1 + Number(findIn(body, (it) => it.is === 'intrinsic' && it.name === 'useSlot')[0]?.operands[0].value.hi ?? 0);
    const changed = new Map<Expr, object>([...live].map(([wait, variables]) => [wait, { live: [...variables] }]));
    for (const call of this.callsIn(body)) {
      const isPooled = call.use === 'detached' || !this.isFramed(routine);
      const isSure = !isPooled && call.use !== 'kept';
      const given = this.keptBy(call);
      for (const site of given) sites.add(site);
      if (!isSure && !this.summaryOf(call.routine).isRestartable) this.requireLasting(routine, call, given);
      const isShared = isSure && call.use === 'awaited' && slots === 1 && this.isTidy(call.routine);
      const home = isPooled ? 'pool' : isShared ? 'union' : 'member';
      const placement: Placement = {
        home,
        count: isPooled ? poolSize(call) : slots,
        isIndexed: !isPooled && slots > 1,
      };
      changed.set(call, { placement, isClaimed: !isSure });
    }
    if (this.isFramed(routine)) routine.frame = { sites, isWait: isWait(body), isRestartable };
    if (findIn(body, isSuspension).length > live.size) throw new Error(`a wait in ${routine.name} is not a statement`);
    return mapOriginals(body, (expr) => changed.get(expr));
  }

  private summaryOf(routine: Routine): Summary {
    const known = this.summaries.get(routine);
    if (this.unfinished.has(routine)) {
      const cause = 'This function awaits itself, so its frame would have no bound.';
      this.refuse(routine, routine.at, cause, 'Write it as a loop.');
    }
    if (known) return known;
    const { body, promise } = routine;
    const summary: Summary = {
      live: promise ? liveAfterWaits(body) : new Map(),
      kept: new Set(),
      lingers: false,
      isRestartable: false,
    };
    this.summaries.set(routine, summary);
    if (!this.isFramed(routine)) return summary;
    this.unfinished.add(routine);
    const live = new Set([...summary.live.values()].flatMap((variables) => [...variables]));
    const needed = [
      ...findIn(body, (expr) => expr.is === 'local' && live.has(expr.variable)),
      ...findIn(body, isSuspension).flatMap(({ operands }) => operands),
    ];
    for (const { value } of needed) for (const site of this.sitesIn(value)) summary.kept.add(site);
    const calls = this.callsIn(body).filter(({ use }) => use !== 'detached');
    for (const call of calls) {
      for (const site of this.keptBy(call)) summary.kept.add(site);
      summary.lingers ||= call.use === 'kept' || this.summaryOf(call.routine).lingers;
    }
    summary.isRestartable = promise
      ? isWait(body) && calls.every(({ use }) => use !== 'joined')
      : calls.every((call) => this.summaryOf(call.routine).isRestartable);
    this.unfinished.delete(routine);
    return summary;
  }

  /** The short-lived values among its arguments that a call needs after it has returned its promise. */
  private keptBy({ routine, operands }: Call): Site[] {
    const { kept } = this.summaryOf(routine);
    return operands.flatMap(({ value }) => [...this.sitesIn(value)]).filter((site) => kept.has(site));
  }

  /** What an `async main` makes outside its loops lies in its frame for good. What a loop makes stays in that loop. */
  private requireLasting(routine: Routine, call: Call, sites: readonly Site[]): void {
    const around = statementsIn(routine.body, 'loop').filter((loop) => findIn([loop], (it) => it === call).length > 0);
    const makers = findIn(around, (expr) => expr.is === 'room' || (expr.is === 'invoke' && expr !== call));
    const remade = makers.flatMap(({ value }) => [...this.sitesIn(value)]);
    const isMain = routine.role === 'main' && routine.promise !== undefined;
    if (sites.every((site) => isMain && !remade.includes(site))) return;
    const cause = 'This task is not awaited at once, so it could outlive a value that it is given or captures.';
    this.refuse(routine, call.at, cause, 'Await the call, or make that value at module level.');
  }

  /** Whether its frame can be used again as soon as its result has been read. */
  private isTidy(routine: Routine): boolean {
    const isPlain = [...this.sitesIn(routine.result)].every(({ blueprint }) => blueprint.role === 'promise');
    return isPlain && !this.summaryOf(routine).lingers;
  }

  private isFramed({ result }: Routine): boolean {
    return mayBePromise(this.solver.heap, result);
  }

  private callsIn(body: readonly Stmt[]): Call[] {
    return findIn(body, (expr) => expr.is === 'invoke' && this.isFramed(expr.routine)) as Call[];
  }

  private sitesIn(value: Value): Set<Site> {
    return this.solver.memory.sitesIn(value);
  }

  private refuse({ origin }: Routine, at: Place, cause: string, hint: string): void {
    this.solver.refusals.add(new Refusal(at, cause, hint), isUsersPath(at.path) ? null : origin);
  }
}

function isWait(body: readonly Stmt[]): boolean {
  return findIn(body, (expr) => expr.is === 'intrinsic' && INTRINSICS[expr.name].suspends === 'wait').length > 0;
}

/** Adds marks to nodes that are known by their identity, which a rewrite from the leaves up would lose. */
function mapOriginals(body: readonly Stmt[], marksOf: (expr: Expr) => object | undefined): Stmt[] {
  const mark = (expr: Expr): Expr => ({ ...mapOperands(expr, mark), ...marksOf(expr) });
  return mapRoots(body, mark);
}

/** Gives a use to each call that lowering left without one. */
function markUses(body: readonly Stmt[]): Stmt[] {
  const mark = (expr: Expr, use: PromiseUse = 'kept'): Expr => {
    const useOf = (index: number): PromiseUse | undefined => {
      if (expr.is === 'seq') return index < expr.operands.length - 1 ? 'detached' : use;
      return isChoice(expr) && index > 0 ? use : undefined;
    };
    const marked = mapOperands(expr, (operand, index) => mark(operand, useOf(index)));
    return marked.is === 'invoke' && !marked.use ? markUse(marked, use) : marked;
  };
  return mapRoots(body, (expr, user) =>
    mark(expr, user === 'do' ? 'detached' : user === 'return' ? 'returned' : 'kept'),
  );
}
