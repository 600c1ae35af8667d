import {
  assign,
  boolean,
  compare,
  cond,
  hold,
  local,
  node,
  nothing,
  perform,
  seq,
  temporary,
  whole,
} from '../ir/build.ts';
import type { Case, Declared, Expr, Label, Stmt } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { isInside } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { refuse } from '../refusal.ts';
import { remember } from '../remember.ts';
import { bind, unset } from './bindings.ts';
import type { Context } from './context.ts';
import { lowerEffect, lowerExpression, lowerTest } from './expressions.ts';
import { isFloat } from './floats.ts';
import { iterationOf } from './iteration.ts';
import { fit, operate } from './operators.ts';
import { lowerTarget } from './references.ts';
import { lowerThrow } from './throw.ts';
import { deferred, refused, refuseSyntax } from './unsupported.ts';

export class StatementLowering {
  private readonly labels = new Map<ts.Node, Label>();

  constructor(
    private readonly context: Context,
    private readonly result: Declared | null,
  ) {}

  lower(source: ts.Statement): Stmt[] {
    try {
      this.context.accept(source);
      return this.lowerAccepted(source);
    } catch (error) {
      return [perform(refused(error, source))];
    }
  }

  private lowerAccepted(source: ts.Statement): Stmt[] {
    const { context } = this;
    const at = placeOf(source);
    if (ts.isBlock(source)) return source.statements.flatMap((statement) => this.lower(statement));
    if (ts.isExpressionStatement(source)) return [{ is: 'do', expr: lowerEffect(context, source.expression), at }];
    if (ts.isVariableStatement(source)) return this.declare(source.declarationList);
    if (ts.isReturnStatement(source)) return this.leave(source, this.lowerReturn(source.expression, source));
    if (ts.isThrowStatement(source)) return [perform(lowerThrow(context, source))];
    if (ts.isTryStatement(source)) {
      const { catchClause } = source;
      const refusal = catchClause ? [perform(deferred(catchClause, () => refuseSyntax(catchClause)))] : [];
      return [...refusal, ...this.lower(source.tryBlock), ...this.lowerFinally(source)];
    }
    if (ts.isIfStatement(source)) {
      const expr = lowerTest(context, source.expression);
      const yes = this.lower(source.thenStatement);
      return [{ is: 'if', expr, yes, no: source.elseStatement ? this.lower(source.elseStatement) : [], at }];
    }
    if (ts.isWhileStatement(source) || ts.isDoStatement(source)) {
      return [this.loop(source, lowerTest(context, source.expression), nothing(at))];
    }
    if (ts.isForStatement(source)) return this.lowerFor(source);
    if (ts.isForOfStatement(source)) return this.lowerForOf(source);
    if (ts.isSwitchStatement(source)) return [this.lowerSwitch(source)];
    if (ts.isLabeledStatement(source)) {
      const body = this.lower(source.statement);
      return this.labels.has(source) ? [{ is: 'block', label: this.labelOf(source), body, at }] : body;
    }
    if (ts.isBreakOrContinueStatement(source)) {
      const target = targetOf(source);
      return this.leave(
        source,
        { is: ts.isBreakStatement(source) ? 'break' : 'continue', label: this.labelOf(target), at },
        target,
      );
    }
    // The other accepted statements leave no code.
    return [];
  }

  /** A jump, after a copy of each `finally` on its way. A trap runs none. */
  private leave(source: ts.Node, jump: Stmt, target: ts.Node = this.context.declaration): Stmt[] {
    const finallies: Stmt[] = [];
    for (let inner = source; inner !== target; inner = inner.parent) {
      const { parent } = inner;
      if (ts.isTryStatement(parent) && parent.tryBlock === inner) finallies.push(...this.lowerFinally(parent));
    }
    if (jump.is !== 'return' || finallies.length === 0) return [...finallies, jump];
    const result = { name: 'result', temporary: false };
    return [perform(assign(result, jump.expr)), ...finallies, { ...jump, expr: local(result, jump.at) }];
  }

  private lowerFinally({ finallyBlock }: ts.TryStatement): Stmt[] {
    if (!finallyBlock) return [];
    // Each copy needs labels of its own.
    for (const source of this.labels.keys()) if (isInside(source, finallyBlock)) this.labels.delete(source);
    return this.lower(finallyBlock);
  }

  lowerReturn(value: ts.Expression | undefined, source: ts.Node): Stmt {
    const at = placeOf(source);
    if (this.context.construction) {
      if (value) refuse(at, 'A constructor at run time cannot return a value.', 'Use a function.');
      return { is: 'return', expr: this.context.self(at), at };
    }
    return { is: 'return', expr: value ? fit(lowerExpression(this.context, value), this.result, at) : nothing(at), at };
  }

  private declare(list: ts.VariableDeclarationList): Stmt[] {
    if (list.flags & ts.NodeFlags.Using) refuseSyntax(list);
    return list.declarations.flatMap(({ name, initializer }) => {
      if (initializer) return bind(this.context, name, lowerExpression(this.context, initializer)).map(perform);
      return list.flags & ts.NodeFlags.Let ? [perform(unset(this.context, name as ts.Identifier))] : [];
    });
  }

  private labelOf(source: ts.Node): Label {
    const named = ts.isLabeledStatement(source) ? source : source.parent;
    return remember(this.labels, source, () => ({ name: ts.isLabeledStatement(named) ? named.label.text : 'loop' }));
  }

  private loop(source: ts.IterationStatement, test: Expr, step: Expr, first: Expr[] = []): Stmt {
    const body = [...first.map(perform), ...this.lower(source.statement)];
    const testsFirst = !ts.isDoStatement(source);
    return { is: 'loop', label: this.labelOf(source), expr: test, testsFirst, body, step, at: placeOf(source) };
  }

  private lowerFor(source: ts.ForStatement): Stmt[] {
    const { context } = this;
    const { initializer, condition, incrementor } = source;
    const at = placeOf(source);
    const start =
      initializer &&
      (ts.isVariableDeclarationList(initializer)
        ? this.declare(initializer)
        : [perform(lowerEffect(context, initializer))]);
    const test = condition ? lowerTest(context, condition) : boolean(true, at);
    return [...(start ?? []), this.loop(source, test, incrementor ? lowerEffect(context, incrementor) : nothing(at))];
  }

  private lowerForOf(source: ts.ForOfStatement): Stmt[] {
    const { context } = this;
    const { initializer } = source;
    const at = placeOf(source.expression);
    if (source.awaitModifier) refuseSyntax(source.awaitModifier);
    const { setup, array, elementAt } = iterationOf(context, source.expression);
    const counter = temporary('i');
    const index = local(counter, at);
    const element = elementAt(index);
    let take: Expr[];
    if (ts.isVariableDeclarationList(initializer)) {
      const [{ name, type }] = initializer.declarations;
      take = bind(context, name, element, type === undefined);
    } else {
      const target = lowerTarget(context, initializer);
      take = [...target.setup, target.write(target.accept(element))];
    }
    const test = compare('<', index, node({ is: 'length' }, [array], at), at);
    const step = assign(counter, operate('+', 'number', index, whole('number', 1, at), at));
    return [
      ...setup.map(perform),
      perform(assign(counter, whole('number', 0, at))),
      this.loop(source, test, step, take),
    ];
  }

  /** Integer cases switch on the value itself. Any others switch on the position of the first that matches. */
  private lowerSwitch(source: ts.SwitchStatement): Stmt {
    const { context } = this;
    const at = placeOf(source);
    const { clauses } = source.caseBlock;
    const tests = clauses.filter(ts.isCaseClause);
    const values = tests.map(({ expression }) => context.program.constants.of(expression));
    const isDirect = values.every((value) => Number.isSafeInteger(value)) && !isFloat(context, source.expression);
    let expr = lowerExpression(context, source.expression);
    const compared = isDirect ? [] : tests.map(({ expression }) => lowerExpression(context, expression));
    const isConstant = compared.every(({ is }) => is === 'const');
    if (!isDirect || tests.length === 0) {
      const [save, subject] = hold(expr, 'subject');
      const position = compared.reduceRight(
        (otherwise: Expr, value, index) => {
          const matches = compare('===', subject, value, at);
          return cond(matches, whole('number', index, at), otherwise);
        },
        whole('number', -1, at),
      );
      expr = seq([save], position);
    }
    const cases = clauses.map((clause): Case => {
      const body = clause.statements.flatMap((statement) => this.lower(statement));
      if (!ts.isCaseClause(clause)) return { matches: ['default'], body };
      const index = tests.indexOf(clause);
      if (!isDirect) return { matches: [BigInt(index)], body, equals: isConstant ? compared[index].value : undefined };
      return { matches: values.indexOf(values[index]) === index ? [BigInt(values[index] as number)] : [], body };
    });
    return { is: 'switch', label: this.labelOf(source), expr, cases, at };
  }
}

function targetOf(jump: ts.BreakOrContinueStatement): ts.Node {
  let target = ts.findAncestor(jump, (outer) => {
    if (jump.label) return ts.isLabeledStatement(outer) && outer.label.text === jump.label.text;
    return ts.isIterationStatement(outer, false) || (ts.isBreakStatement(jump) && ts.isSwitchStatement(outer));
  }) as ts.Node;
  while (ts.isLabeledStatement(target) && ts.isIterationStatement(target.statement, true)) target = target.statement;
  return target;
}
