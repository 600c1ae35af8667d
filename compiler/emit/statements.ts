// A routine as a C function.

import type { Expr, Label, Routine, Stmt, StmtOf, Variable } from '../ir/nodes.ts';
import { isNever, withZeros } from '../ir/value.ts';
import { calleesOf } from '../ir/walk.ts';
import type { Place } from '../refusal.ts';
import { literal } from './code.ts';
import { Expressions } from './expressions.ts';
import type { Frame } from './frames.ts';
import { Names, NameTable } from './names.ts';
import { declaration, intTypeOf } from './types.ts';
import type { Unit } from './unit.ts';

export interface Line {
  readonly text: string;
  /** Where it comes from, if it holds code. */
  readonly at?: Place;
}

function indent(lines: readonly Line[]): Line[] {
  return lines.map((line) => ({ ...line, text: `  ${line.text}` }));
}

/**
 * Merged with the start-up code around it, the app's loops would look cold to GCC. And what prints is too slow to gain
 * from inlining, which would only copy it or burden its caller.
 */
function isKeptApart(routine: Routine): boolean {
  return (
    routine.inlining === 'never' || routine.role === 'main' || calleesOf(routine).some(({ role }) => role === 'printer')
  );
}

export class FunctionEmitter {
  /** A task has two functions: one that goes on from its last wait, and one that starts it. */
  readonly signatures: string[];
  private readonly frame: Frame;
  private readonly expressions: Expressions;
  private readonly resultType: string;
  private hasGaps = false;
  private readonly labelScope = new Names();
  private readonly labels = {
    break: new NameTable<Label>(this.labelScope),
    continue: new NameTable<Label>(this.labelScope),
  };
  /** The loops and switches around the statement being emitted, innermost last. */
  private readonly enclosing: StmtOf<'loop' | 'switch'>[] = [];

  constructor(
    private readonly unit: Unit,
    private readonly routine: Routine,
  ) {
    const { types } = unit;
    const { at, result } = routine;
    this.frame = unit.frames.of(routine);
    this.expressions = new Expressions(unit, this.frame);
    this.resultType = types.result(result, at);
    const parameters = [...routine.parameters].map(([variable, value]) =>
      declaration(types.of(value, at), this.expressions.nameOf(variable)),
    );
    if (routine.frame) parameters.push(`${this.frame.type} *tsfw_frame`);
    const head = declaration(this.resultType, `${this.frame.entry}(${parameters.join(', ') || 'void'})`);
    const attributes = [
      ...(isNever(result) ? ['noreturn'] : []),
      ...(isKeptApart(routine) ? ['noinline'] : []),
      ...(routine.isSlow ? ['TSFW_SMALL'] : []),
    ];
    const storage = routine.inlining === 'always' ? 'TSFW_INLINE' : 'static';
    const prefix = `${storage} ${attributes.length > 0 ? `__attribute__((${attributes})) ` : ''}`;
    const resume = `void ${unit.nameOf(routine)}(struct tsfw_task *tsfw_self)`;
    this.signatures = routine.promise ? [prefix + resume, `static ${head}`] : [prefix + head];
  }

  emit(isRecursive: boolean): Line[] {
    const { at, body, parameters, result, promise } = this.routine;
    const lines = this.block(body);
    // Its variables would only be refused again, at the function's head.
    if (this.hasGaps) return [];
    if (isRecursive) lines.unshift({ text: `CHECK_STACK(${this.unit.site('STACK', at)});`, at });
    if (promise) lines.unshift(...this.frame.prologue(this.nameOf));
    const mustNotReturn = isNever(result) || this.resultType !== 'void';
    if (mustNotReturn && body.at(-1)?.is !== 'return') lines.push({ text: '__builtin_unreachable();' });
    const locals = [...this.expressions.variables]
      .filter(([variable]) => promise || !parameters.has(variable))
      .map(([variable, value]) => ({
        text: `${declaration(this.unit.types.of(value, at), this.expressions.nameOf(variable))};`,
      }));
    return [
      { text: `${this.signatures[0]} {`, at },
      ...indent([...this.expressions.rooms.map((room) => ({ text: `${room};` })), ...locals, ...lines]),
      { text: '}' },
      ...(promise
        ? [{ text: `${this.signatures[1]} {`, at }, ...indent(this.frame.start(this.nameOf)), { text: '}' }]
        : []),
    ];
  }

  private readonly nameOf = (variable: Variable): string => this.expressions.variable(variable).code.text;

  private block(body: readonly Stmt[]): Line[] {
    return body.flatMap((stmt) => {
      const lines = this.unit.refusals.attempt(() => this.statement(stmt), this.routine.origin);
      this.hasGaps ||= !lines;
      return lines ?? [];
    });
  }

  private statement(stmt: Stmt): Line[] {
    const { expressions } = this;
    const { at } = stmt;
    switch (stmt.is) {
      case 'do':
        if (stmt.expr.is === 'intrinsic' && stmt.expr.live)
          return this.frame.suspension(stmt.expr, expressions.effects(stmt.expr)[0].text, this.nameOf);
        return expressions.effects(stmt.expr).map(({ text }) => ({ text: `${text};`, at }));
      case 'return':
        if (this.routine.promise) return [...this.statement({ ...stmt, is: 'do' }), this.frame.finish(at)];
        if (this.resultType === 'void') return [...this.statement({ ...stmt, is: 'do' }), { text: 'return;', at }];
        return [{ text: `return ${this.result(stmt.expr)};`, at }];
      case 'if':
        return this.emitIf(stmt, 'if');
      case 'block':
        return [...this.block(stmt.body), ...this.landing('break', stmt.label)];
      case 'loop':
      case 'switch': {
        this.enclosing.push(stmt);
        const lines = stmt.is === 'loop' ? this.emitLoop(stmt) : this.emitSwitch(stmt);
        this.enclosing.pop();
        return [...lines, ...this.landing('break', stmt.label)];
      }
      default: {
        const nearest = this.enclosing.findLast(({ is }) => stmt.is === 'break' || is === 'loop');
        if (nearest?.label === stmt.label) return [{ text: `${stmt.is};`, at }];
        return [{ text: `goto ${this.labels[stmt.is].of(stmt.label, `${stmt.is}_${stmt.label.name}`)};`, at }];
      }
    }
  }

  /** Told that a pointer is not null, GCC drops the test of a caller into which it inlines this. */
  private result(expr: Expr): string {
    const { result } = this.routine;
    const { text } = this.expressions.value(expr, result);
    const isNews = result.nulls !== 0 && expr.value.nulls === 0 && expr.is !== 'const' && this.resultType.endsWith('*');
    return isNews ? `NOT_NULL(${text})` : text;
  }

  private landing(kind: 'break' | 'continue', label: Label): Line[] {
    const name = this.labels[kind].names.get(label);
    return name ? [{ text: `${name}:;` }] : [];
  }

  private emitIf({ expr, yes, no, at }: StmtOf<'if'>, keyword: string): Line[] {
    const lines = [{ text: `${keyword} (${this.expressions.test(expr).text}) {`, at }, ...indent(this.block(yes))];
    if (no.length === 1 && no[0].is === 'if') return [...lines, ...this.emitIf(no[0], '} else if')];
    return [...lines, ...(no.length > 0 ? [{ text: '} else {' }, ...indent(this.block(no))] : []), { text: '}' }];
  }

  private emitLoop({ expr, testsFirst, body, step, label, at }: StmtOf<'loop'>): Line[] {
    const test = this.expressions.test(expr).text;
    const inside = indent([...this.block(body), ...this.landing('continue', label)]);
    if (!testsFirst) return [{ text: 'do {', at }, ...inside, { text: `} while (${test});`, at: expr.at }];
    const steps = this.expressions.effects(step).map(({ text }) => text);
    return [
      { text: steps.length > 0 ? `for (; ${test}; ${steps.join(', ')}) {` : `while (${test}) {`, at },
      ...inside,
      { text: '}' },
    ];
  }

  private emitSwitch({ expr, cases, at }: StmtOf<'switch'>): Line[] {
    const subject = withZeros(expr.value, 0n);
    const type = intTypeOf(subject, at);
    const arms = cases.flatMap(({ matches, body }, i) => {
      const heads = matches.map((match) => (match === 'default' ? 'default:' : `case ${literal(match, type).text}:`));
      const lines = this.block(body);
      const isEmptyAtEnd = lines.length === 0 && i === cases.length - 1;
      return [...heads.map((text) => ({ text })), ...indent(isEmptyAtEnd ? [{ text: 'break;' }] : lines)];
    });
    return [{ text: `switch (${this.expressions.value(expr, subject).text}) {`, at }, ...indent(arms), { text: '}' }];
  }
}
