// Runs expressions on sets of values, and follows what their tests say about local variables.
//
// Invariant: whatever an expression can yield under Node is within the value found for it, unless a check traps first.

import { effectsOf } from '../ir/effects.ts';
import { mathOf } from '../ir/math.ts';
import type { Expr, ExprOf, Template } from '../ir/nodes.ts';
import { calculate } from '../ir/range.ts';
import {
  isInteger,
  isNever,
  join,
  meet,
  NEVER,
  present,
  truth,
  UNDEFINED,
  type Value,
  withRange,
} from '../ir/value.ts';
import { type Place, type Refusal, refuse } from '../refusal.ts';
import { evaluateAccess, holders } from './access.ts';
import { evaluateCall } from './calls.ts';
import { constrain, truthPart } from './facts.ts';
import { copy, type Locals, type State, union } from './locals.ts';
import type { Cell } from './memory.ts';
import { evaluateMath } from './numbers.ts';
import { checkComparison, evaluateOperation } from './operations.ts';
import type { Frame, Instance, Solver } from './solver.ts';

export interface Scope {
  readonly solver: Solver;
  /** The C function that this code ends up in. */
  readonly instance: Instance;
  readonly frame: Frame;
  /** The instance's template, then those inlined into it down to this one. */
  readonly callers: readonly Template[];
  /** In inlined library code, the call that a fault is laid to. */
  readonly site: Place | null;
  /** The user's innermost line on the way here. */
  readonly origin: Place | null;
}

export class Evaluator {
  state: State = new Map();
  /** False on a loop's trial laps, whose values are guesses that must not spread. */
  isRecording = true;
  /** All that each variable was given. */
  assignments: Locals = new Map();
  /** The latest refusal here. What its statement would have set is missing from the state. */
  failure: Refusal | null = null;

  /** `inputs` are the receiver and the arguments. */
  constructor(
    readonly scope: Scope,
    inputs: readonly Value[],
  ) {
    const { receiver, parameters } = scope.callers[scope.callers.length - 1];
    for (const [i, variable] of [receiver, ...parameters].entries()) if (variable) this.state?.set(variable, inputs[i]);
  }

  placeOf(expr: Expr): Place {
    return this.scope.site ?? expr.at;
  }

  read(cell: Cell): Value {
    return this.scope.solver.read(this.scope.instance, cell);
  }

  write(cell: Cell, value: Value): void {
    if (this.isRecording && !isNever(value)) this.scope.solver.write(this.scope.instance, cell, value);
  }

  /** Says that what comes next can tell −0 from 0. */
  seeSign(value: Value): void {
    if (this.isRecording) this.scope.solver.signs.see(value);
  }

  /** Evaluates an expression whose value is used. */
  value(expr: Expr): Value {
    const value = this.evaluate(expr);
    if (value.kind === 'mixed') {
      this.scope.solver.hasRefusedMix = true;
      const refs = this.scope.solver.heap.members(value);
      if (refs.some(({ site }) => site?.blueprint.role === 'closure') && refs.some(({ kind }) => kind === 'function')) {
        const cause =
          'This can be a function that captures variables or one that does not, and they are kept differently.';
        refuse(this.placeOf(expr), cause, 'Call each in a branch of its own.');
      }
      const hint = 'Give each variable, field and array one type, or that type and null.';
      refuse(this.placeOf(expr), 'This can be values of different types, which have no one representation.', hint);
    }
    return value;
  }

  evaluate(expr: Expr): Value {
    if (this.state === null) {
      this.scope.frame.values.delete(expr);
      return NEVER;
    }
    const value = this.compute(expr, this.state);
    this.scope.frame.values.set(expr, value);
    if (isNever(value)) this.state = null;
    if (value.kind === 'float') this.seeSign(value);
    return value;
  }

  /** Evaluates a boolean: gives the states in which it is true, and false. */
  branch(test: Expr): [State, State] {
    if (this.state === null) {
      this.evaluate(test);
      return [null, null];
    }
    const [yes, no] = this.split(test);
    this.scope.frame.values.set(test, truth(yes !== null, no !== null));
    return [yes, no];
  }

  /** Records in `state` that `expr`, just evaluated, was within `value`. */
  narrow(state: State, expr: Expr, value: Value): State {
    if (state === null || isNever(value)) return null;
    if (expr.is === 'seq') return this.narrow(state, expr.operands[expr.operands.length - 1], value);
    if (expr.is === 'get' && expr.operands[0].is === 'local' && !this.scope.frame.calls.has(expr)) {
      const objects = this.valueOf(expr.operands[0]);
      const isField = objects.kind === 'object';
      return isField ? this.narrow(state, expr.operands[0], holders(this, objects, expr, value)) : state;
    }
    const [left, right] = expr.operands;
    // An exact sum that passed its check says as much about its variable: `i + 1 < n`.
    if (expr.is === 'check' && left.is === 'arithmetic') return this.narrow(state, left, value);
    const isOffset = expr.is === 'arithmetic' && right.is === 'const' && '+-'.includes(expr.operator);
    if (isOffset && isInteger(value)) {
      const before = calculate(expr.operator === '+' ? '-' : '+', value, right.value);
      return this.narrow(state, left, withRange(present(value), before));
    }
    if (expr.is !== 'local') return state;
    const narrowed = meet(state.get(expr.variable) ?? NEVER, value);
    return isNever(narrowed) ? null : state.set(expr.variable, narrowed);
  }

  valueOf(expr: Expr): Value {
    return this.scope.frame.values.get(expr) ?? NEVER;
  }

  private branchFrom(state: State, test: Expr): [State, State] {
    this.state = state;
    return this.branch(test);
  }

  private split(test: Expr): [State, State] {
    const [first, second, third] = test.operands;
    switch (test.is) {
      case 'not': {
        const [yes, no] = this.branch(first);
        return [no, yes];
      }
      case 'and': {
        const [maybe, no] = this.branch(first);
        const [yes, alsoNo] = this.branchFrom(maybe, second);
        return [yes, union(no, alsoNo)];
      }
      case 'or': {
        const [yes, maybe] = this.branch(first);
        const [alsoYes, no] = this.branchFrom(maybe, second);
        return [union(yes, alsoYes), no];
      }
      case 'cond': {
        const [a, b] = this.branch(first).map((state, arm) => this.branchFrom(state, arm === 0 ? second : third));
        return [union(a[0], b[0]), union(a[1], b[1])];
      }
      case 'seq':
        for (const effect of test.operands.slice(0, -1)) this.evaluate(effect);
        return this.branch(test.operands[test.operands.length - 1]);
      case 'compare':
        return this.splitComparison(test);
      default: {
        const subject = test.is === 'truthy' ? first : test;
        const value = this.value(subject);
        const { heap } = this.scope.solver;
        const assume = (outcome: boolean): State =>
          this.narrow(copy(this.state), subject, truthPart(value, outcome, heap));
        return [assume(true), assume(false)];
      }
    }
  }

  private splitComparison(test: ExprOf<'compare'>): [State, State] {
    const [left, right] = test.operands;
    const values = [this.value(left), this.value(right)] as const;
    if (this.state === null) return [null, null];
    checkComparison(this, test, ...values);
    const leftStillHolds = effectsOf(right).assigns.every(({ temporary }) => temporary);
    const assume = (outcome: boolean): State => {
      const [a, b] = constrain(test.operator, outcome, ...values);
      const state = isNever(a) ? null : this.narrow(copy(this.state), right, b);
      return leftStillHolds ? this.narrow(state, left, a) : state;
    };
    return [assume(true), assume(false)];
  }

  private compute(expr: Expr, state: Locals): Value {
    switch (expr.is) {
      case 'const':
        return expr.value;
      case 'refused':
        throw expr.refusal;
      case 'local':
        if (this.failure && !state.has(expr.variable)) throw this.failure;
        return (
          state.get(expr.variable) ??
          refuse(this.placeOf(expr), `\`${expr.variable.name}\` is read before it is set.`, 'Give it a first value.')
        );
      case 'seq':
        return expr.operands.reduce((_: Value, operand) => this.evaluate(operand), NEVER);
      case 'cond': {
        const [yes, no] = this.branch(expr.operands[0]).map((before, arm) => {
          this.state = before;
          return { value: this.evaluate(expr.operands[1 + arm]), after: this.state };
        });
        this.state = union(yes.after, no.after);
        return join(yes.value, no.value);
      }
      case 'not':
      case 'and':
      case 'or':
      case 'compare':
      case 'truthy': {
        const [yes, no] = this.split(expr);
        this.state = union(yes, no);
        return truth(yes !== null, no !== null);
      }
    }
    const operands = expr.operands.map((operand) => this.value(operand));
    if (this.state === null) return NEVER;
    const math = mathOf(expr);
    if (math) return evaluateMath(this, expr, math, operands, (integers) => this.apply(expr, integers));
    return this.apply(expr, operands);
  }

  private apply(expr: Expr, operands: readonly Value[]): Value {
    switch (expr.is) {
      case 'assign':
        this.state?.set(expr.variable, operands[0]);
        this.assignments.set(expr.variable, join(this.assignments.get(expr.variable) ?? NEVER, operands[0]));
        return UNDEFINED;
      case 'call':
        return evaluateCall(this, expr, operands);
      case 'get':
      case 'set':
      case 'load':
      case 'store':
      case 'length':
        return evaluateAccess(this, expr, operands);
      default:
        return evaluateOperation(this, expr, operands);
    }
  }
}
