import { assign, boolean, cond, hold, local, node, nothing, perform, seq, temporary, whole } from '../ir/build.ts';
import type { Case, Declared, Expr, Label, Stmt } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import type { Context } from './context.ts';
import { declaredOfSymbol } from './declared.ts';
import { lowerEffect, lowerExpression, lowerTest } from './expressions.ts';
import { fit, operate } from './operators.ts';
import { lowerTarget } from './references.ts';
import { refuseSyntax } from './unsupported.ts';

/** Gives a value to a name, or to each name of a pattern. */
export function bind(context: Context, name: ts.BindingName, value: Expr, isChecked: boolean = false): Expr[] {
  const at = placeOf(name);
  if (ts.isIdentifier(name)) {
    const symbol = symbolOf(name, context.checker) as ts.Symbol;
    const declared = isChecked ? null : declaredOfSymbol(symbol, context.checker);
    return [assign(context.variable(symbol), fit(value, declared, at), at)];
  }
  const [save, owner] = hold(value);
  const parts = name.elements.flatMap((element, index) => {
    if (ts.isOmittedExpression(element)) return [];
    if (element.dotDotDotToken) refuseSyntax(element.dotDotDotToken);
    const key = element.propertyName ?? element.name;
    const part = ts.isArrayBindingPattern(name)
      ? node({ is: 'load' }, [owner, whole('number', index, at)], at)
      : node(
          { is: 'get', name: ts.isIdentifier(key) || ts.isStringLiteral(key) ? key.text : refuseSyntax(key) },
          [owner],
          at,
        );
    const [keep, read] = hold(part);
    return [keep, ...bind(context, element.name, withDefault(context, read, element.initializer))];
  });
  return [save, ...parts];
}

export function withDefault(context: Context, read: Expr, initializer: ts.Expression | undefined): Expr {
  if (!initializer) return read;
  const isMissing = node({ is: 'compare', operator: '===' }, [read, nothing(read.at)], read.at);
  return cond(isMissing, lowerExpression(context, initializer), read);
}

export class StatementLowering {
  private readonly labels = new Map<ts.Node, Label>();

  constructor(
    private readonly context: Context,
    private readonly result: Declared | null,
  ) {}

  lower(source: ts.Statement): Stmt[] {
    const { context } = this;
    const at = placeOf(source);
    if (ts.isBlock(source)) return source.statements.flatMap((statement) => this.lower(statement));
    if (ts.isExpressionStatement(source)) return [{ is: 'do', expr: lowerEffect(context, source.expression), at }];
    if (ts.isVariableStatement(source)) return this.declare(source.declarationList);
    if (ts.isReturnStatement(source)) return [this.lowerReturn(source.expression, source)];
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
      return [{ is: ts.isBreakStatement(source) ? 'break' : 'continue', label: this.labelOf(targetOf(source)), at }];
    }
    const leavesNoCode =
      ts.isEmptyStatement(source) ||
      ts.isDebuggerStatement(source) ||
      ts.isFunctionDeclaration(source) ||
      ts.isEnumDeclaration(source) ||
      ts.isTypeAliasDeclaration(source) ||
      ts.isInterfaceDeclaration(source);
    return leavesNoCode ? [] : refuseSyntax(source);
  }

  lowerReturn(value: ts.Expression | undefined, source: ts.Node): Stmt {
    const at = placeOf(source);
    return { is: 'return', expr: value ? fit(lowerExpression(this.context, value), this.result, at) : nothing(at), at };
  }

  private declare(list: ts.VariableDeclarationList): Stmt[] {
    if (list.flags & ts.NodeFlags.Using) refuseSyntax(list);
    return list.declarations.flatMap(({ name, initializer, exclamationToken }) => {
      if (initializer) return bind(this.context, name, lowerExpression(this.context, initializer)).map(perform);
      // The checker proves that a variable is set before it is read, unless its type or a `!` says otherwise.
      const type = this.context.checker.getTypeAtLocation(name);
      const mayBeUnset = this.context.checker.isTypeAssignableTo(this.context.checker.getUndefinedType(), type);
      const isSetAfresh = (mayBeUnset || exclamationToken) && list.flags & ts.NodeFlags.Let;
      return isSetAfresh ? bind(this.context, name, nothing(placeOf(name)), true).map(perform) : [];
    });
  }

  private labelOf(source: ts.Node): Label {
    const named = ts.isLabeledStatement(source) ? source : source.parent;
    if (!this.labels.has(source))
      this.labels.set(source, { name: ts.isLabeledStatement(named) ? named.label.text : 'loop' });
    return this.labels.get(source) as Label;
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
    const [save, array] = hold(lowerExpression(context, source.expression), 'items');
    const counter = temporary('i');
    const index = local(counter, at);
    const element = node({ is: 'load', inBounds: true }, [array, index], at);
    let take: Expr[];
    if (ts.isVariableDeclarationList(initializer)) {
      const [{ name, type }] = initializer.declarations;
      take = bind(context, name, element, type === undefined);
    } else {
      const target = lowerTarget(context, initializer);
      take = [...target.setup, target.write(target.accept(element))];
    }
    const test = node({ is: 'compare', operator: '<' }, [index, node({ is: 'length' }, [array], at)], at);
    const step = assign(counter, operate('+', 'number', index, whole('number', 1, at), at));
    return [perform(save), perform(assign(counter, whole('number', 0, at))), this.loop(source, test, step, take)];
  }

  /** Integer cases switch on the value itself. Any others switch on the position of the first that matches. */
  private lowerSwitch(source: ts.SwitchStatement): Stmt {
    const { context } = this;
    const at = placeOf(source);
    const { clauses } = source.caseBlock;
    const tests = clauses.filter(ts.isCaseClause);
    const values = tests.map(({ expression }) => context.program.constants.of(expression));
    const isDirect = values.every((value) => Number.isSafeInteger(value));
    let expr = lowerExpression(context, source.expression);
    if (!isDirect || tests.length === 0) {
      const [save, subject] = hold(expr, 'subject');
      const position = tests.reduceRight(
        (otherwise: Expr, { expression }, index) => {
          const matches = node({ is: 'compare', operator: '===' }, [subject, lowerExpression(context, expression)], at);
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
      if (!isDirect) return { matches: [BigInt(index)], body };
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
