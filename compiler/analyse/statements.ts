// Runs statements on sets of values.

import { effectsOf } from '../ir/effects.ts';
import type { Case, Expr, Label, Stmt, StmtOf } from '../ir/nodes.ts';
import { contains, I32 } from '../ir/range.ts';
import { covers, integer, integers, isNever, join, meet, NEVER, truth, type Value, widen } from '../ir/value.ts';
import { type Refusal, refuse } from '../refusal.ts';
import { Evaluator } from './evaluator.ts';
import { constrain } from './facts.ts';
import { combine, copy, type Locals, type State, union } from './locals.ts';
import type { Instance, Solver } from './solver.ts';

export function runInstance(solver: Solver, instance: Instance): void {
  const { template } = instance;
  const inputs = instance.inputs.map((cell) => solver.read(instance, cell));
  // Nothing has called it yet, or nothing does any more.
  if (inputs.some(isNever)) return;
  const { frame, origin } = instance;
  const evaluator = new Evaluator({ solver, instance, frame, callers: [template], site: null, origin }, inputs);
  if (template.promise) {
    evaluator.write(instance.result, solver.heap.siteFor(template.promise, instance).value);
    evaluator.write(solver.tasks, truth(true));
  }
  const runner = new Runner(evaluator);
  runner.block(template.body);
  // What was refused may have been its only way out.
  if (evaluator.failure && !runner.hasResult) solver.fail(instance, evaluator.failure);
}

class Runner {
  hasResult = false;
  private readonly jumps = { break: new Map<Label, State>(), continue: new Map<Label, State>() };

  constructor(private readonly evaluator: Evaluator) {}

  block(body: readonly Stmt[]): void {
    const { frame } = this.evaluator.scope;
    for (const stmt of body) {
      if (this.evaluator.state === null) frame.reached.delete(stmt);
      else {
        frame.reached.add(stmt);
        this.run(stmt);
      }
    }
  }

  /** Null if `expr` is refused. The analysis then goes on without what it sets, to find any further refusals. */
  private attempt<T>(expr: Expr, evaluate: (expr: Expr) => T): T | null {
    const { evaluator } = this;
    const before = evaluator.state;
    try {
      return evaluate(expr);
    } catch (error) {
      evaluator.failure = evaluator.scope.solver.refusals.add(error, evaluator.scope.origin);
      evaluator.scope.frame.refused.add(expr);
      for (const variable of effectsOf(expr).assigns) before?.delete(variable);
      evaluator.state = before;
      return null;
    }
  }

  private perform(expr: Expr): void {
    this.attempt(expr, (it) => this.evaluator.evaluate(it));
  }

  private branch(test: Expr): [State, State] {
    const { evaluator } = this;
    return this.attempt(test, (it) => evaluator.branch(it)) ?? [evaluator.state, copy(evaluator.state)];
  }

  private from(state: State, body: readonly Stmt[]): State {
    this.evaluator.state = state;
    this.block(body);
    return this.evaluator.state;
  }

  /** The states of all the jumps to a label so far. */
  private land(kind: 'break' | 'continue', label: Label, state: State): State {
    const jumped = this.jumps[kind].get(label) ?? null;
    this.jumps[kind].delete(label);
    return union(state, jumped);
  }

  private run(stmt: Stmt): void {
    const { evaluator } = this;
    switch (stmt.is) {
      case 'do':
        this.perform(stmt.expr);
        // Temporaries die with their statement; forgetting them keeps states small.
        if (stmt.expr.is === 'seq') {
          for (const variable of effectsOf(stmt.expr).assigns)
            if (variable.temporary) evaluator.state?.delete(variable);
        }
        break;
      case 'return': {
        const { solver, instance } = evaluator.scope;
        const result = this.attempt(stmt.expr, (it) => evaluator.value(it));
        this.hasResult ||= result !== null && !isNever(result);
        if (result) evaluator.write(instance.result, result);
        else solver.fail(instance, evaluator.failure as Refusal);
        evaluator.state = null;
        break;
      }
      case 'if': {
        const [yes, no] = this.branch(stmt.expr);
        evaluator.state = union(this.from(yes, stmt.yes), this.from(no, stmt.no));
        break;
      }
      case 'block':
        evaluator.state = this.land('break', stmt.label, this.from(evaluator.state, stmt.body));
        break;
      case 'switch':
        this.runSwitch(stmt);
        break;
      case 'loop':
        this.runLoop(stmt);
        break;
      default:
        this.jumps[stmt.is].set(stmt.label, this.land(stmt.is, stmt.label, evaluator.state));
        evaluator.state = null;
    }
  }

  private subjectOf(expr: Expr): Value {
    const subject = this.evaluator.value(expr);
    if (subject.kind !== 'float') return subject;
    return refuse(expr.at, 'This is an `f64`, and its type does not say so.', 'Add `as f64`.');
  }

  private runSwitch({ expr, cases, label }: StmtOf<'switch'>): void {
    const { evaluator } = this;
    const subject = this.attempt(expr, (it) => this.subjectOf(it)) ?? integers('number', I32);
    const entry = evaluator.state;
    const isPossible = (match: bigint | 'default'): match is bigint =>
      match !== 'default' && subject.kind === 'number' && contains(subject, match);
    const matches = cases.flatMap((arm) => arm.matches);
    const isCovered = subject.nulls === 0 && BigInt(matches.filter(isPossible).length) > subject.hi - subject.lo;
    // What is compared with the cases, if a match says something about it.
    const isByValue = cases.some(({ equals }) => equals) && expr.operands[0]?.is === 'assign';
    const compared = isByValue ? expr.operands[0].operands[0] : expr;
    const constantOf = ({ equals }: Case, match: bigint): Value => (isByValue && equals) || integer('number', match);
    const constants = cases.flatMap((arm) => arm.matches.filter(isPossible).map((match) => constantOf(arm, match)));
    // A range loses members only at its ends, so they are taken in order from each.
    constants.sort((a, b) => Number(a.lo - b.lo));
    const rest = [...constants, ...constants.toReversed()].reduce(
      (value, constant) => constrain('===', false, value, constant)[0],
      evaluator.valueOf(compared),
    );
    const narrow = (value: Value): State =>
      evaluator.failure ? copy(entry) : evaluator.narrow(copy(entry), compared, value);
    const unmatched = isCovered ? null : narrow(rest);
    let falling: State = null;
    for (const arm of cases) {
      for (const match of arm.matches) {
        if (match === 'default') falling = union(falling, unmatched);
        else if (isPossible(match)) falling = union(falling, narrow(constantOf(arm, match)));
      }
      falling = this.from(falling, arm.body);
    }
    evaluator.state = this.land('break', label, matches.includes('default') ? falling : union(falling, unmatched));
  }

  /** Once round the loop from `head`. Leaves the evaluator after the loop, and returns the state that goes round again. */
  private lap({ expr, testsFirst, body, step, label }: StmtOf<'loop'>, head: Locals): State {
    const { evaluator } = this;
    evaluator.state = copy(head);
    let [again, done] = testsFirst ? this.branch(expr) : [evaluator.state, null];
    evaluator.state = this.land('continue', label, this.from(again, body));
    this.perform(step);
    again = evaluator.state;
    if (!testsFirst) [again, done] = this.branch(expr);
    evaluator.state = this.land('break', label, done);
    return again;
  }

  /** Trial laps guess the state at the loop's head. Then real laps, which record, run until it truly holds. */
  private runLoop(loop: StmtOf<'loop'>): void {
    const { evaluator } = this;
    const entry = evaluator.state as Locals;
    const { isRecording, assignments } = evaluator;
    const outerJumps = [new Map(this.jumps.break), new Map(this.jumps.continue)];
    const holds = (head: Locals, again: State): boolean =>
      [...head].every(([variable, value]) => covers(value, again?.get(variable) ?? NEVER));

    evaluator.isRecording = false;
    let head = entry;
    let again: State = null;
    for (let lap = 0; lap === 0 || !holds(head, again); lap++) {
      head = combine(head, again, lap < 2 ? join : widen);
      evaluator.assignments = new Map();
      again = this.lap(loop, head);
    }
    // Undo what widening overshot: a variable holds what came round, and no more than was ever assigned to it.
    const assigned = combine(entry, evaluator.assignments, join);
    head = combine(combine(entry, again, join), assigned, meet);

    [this.jumps.break, this.jumps.continue] = outerJumps;
    evaluator.isRecording = isRecording;
    evaluator.assignments = assignments;
    for (again = this.lap(loop, head); !holds(head, again); again = this.lap(loop, head))
      head = combine(head, again, widen);
    // A counter that a refused statement steps seems to stand still, which must not hide what follows the loop.
    if (evaluator.failure && [...head.keys()].some((it) => !it.temporary && !again?.has(it))) evaluator.state ??= again;
  }
}
