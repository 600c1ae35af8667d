// Declarations and patterns. Invariant: a variable is set where it is declared, and a `var` where its function starts.

import { assign, compare, cond, get, hold, local, node, nothing, temporary, whole } from '../ir/build.ts';
import type { Expr } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { someNode, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { BOXED, isVar, makeBox } from './closures.ts';
import type { Context } from './context.ts';
import { declaredOfSymbol } from './declared.ts';
import { lowerExpression } from './expressions.ts';
import { fit } from './operators.ts';
import { refuseSyntax } from './unsupported.ts';

/** Gives a value to a name, or to each name of a pattern. */
export function bind(context: Context, name: ts.BindingName, value: Expr, isChecked: boolean = false): Expr[] {
  const at = placeOf(name);
  if (ts.isIdentifier(name)) {
    const symbol = symbolOf(name, context.checker) as ts.Symbol;
    const declared = isChecked ? null : declaredOfSymbol(symbol, context.checker);
    const [variable, fitted] = [context.variable(symbol), fit(value, declared, at)];
    if (!context.isBoxed(symbol)) return [assign(variable, fitted, at)];
    if (!isVar(name.parent)) return [assign(variable, makeBox(name, fitted), at)];
    return [node({ is: 'set', name: BOXED }, [local(variable, at), fitted], at)];
  }
  context.accept(name);
  const [save, owner] = hold(value);
  const parts = name.elements.flatMap((element, index) => {
    if (ts.isOmittedExpression(element)) return [];
    if (element.dotDotDotToken) refuseSyntax(element.dotDotDotToken);
    const key = element.propertyName ?? element.name;
    const part = ts.isArrayBindingPattern(name)
      ? node({ is: 'load', isIterated: true }, [owner, whole('number', index, at)], at)
      : get(owner, ts.isIdentifier(key) || ts.isStringLiteral(key) ? key.text : refuseSyntax(key), at);
    const [keep, read] = hold(part);
    return [keep, ...bind(context, element.name, withDefault(context, read, element.initializer))];
  });
  return [save, ...parts];
}

export function withDefault(context: Context, read: Expr, initializer: ts.Expression | undefined): Expr {
  if (!initializer) return read;
  const isMissing = compare('===', read, nothing(read.at), read.at);
  return cond(isMissing, lowerExpression(context, initializer), read);
}

/** How Babel writes a parameter with a default: it declares neither that one nor any after it. */
const IS_GIVEN = /^arguments\.length>(\d\d?)(&&arguments\[\1]!==(?:undefined|void0))?\?arguments\[\1]:/;

/** Undefined unless `source` is such a parameter. */
export function lowerUndeclared(context: Context, source: ts.ConditionalExpression): Expr | undefined {
  const { declaration, undeclared } = context;
  const isPlain =
    ts.isFunctionExpression(declaration) ||
    ts.isFunctionDeclaration(declaration) ||
    ts.isMethodDeclaration(declaration);
  if (!context.isUntyped || !isPlain || context.construction) return undefined;
  const [, position, hasDefault] = IS_GIVEN.exec(source.getText().replace(/\s/g, '')) ?? [];
  const index = Number(position) - declaration.parameters.length;
  if (!(index >= 0 && (hasDefault || source.whenFalse.getText() === 'undefined'))) return undefined;
  while (undeclared.length <= index) undeclared.push(temporary('given'));
  return withDefault(context, local(undeclared[index], placeOf(source)), source.whenFalse);
}

/** A variable that is declared without a value. */
export function unset(context: Context, name: ts.Identifier): Expr {
  const symbol = symbolOf(name, context.checker) as ts.Symbol;
  const variable = context.variable(symbol);
  if (context.isBoxed(symbol)) return assign(variable, makeBox(name));
  return node({ is: 'assign', variable, isUnset: true }, [nothing(placeOf(name))], placeOf(name));
}

/** Whether a `var` in a loop is named only after its declaration and inside its block, and so is as good as a `let`. */
function isLapOnly(declaration: ts.VariableDeclaration | ts.BindingElement, body: ts.Node): boolean {
  const statement = declaration.parent.parent;
  if (!ts.isVariableStatement(statement) || !ts.isBlock(statement.parent) || !declaration.initializer) return false;
  const { name, end } = declaration;
  const isStray = (it: ts.Node): boolean =>
    ts.isIdentifier(it) && it !== name && it.text === name.getText() && (it.pos < end || it.end > statement.parent.end);
  const around = ts.findAncestor(statement, (it) => it === body || ts.isIterationStatement(it, false));
  return around !== body && !someNode(body, isStray);
}

/** Each `var` of the function exists from its start. */
export function hoistedVariables(context: Context, own: ts.SignatureDeclaration & { body: ts.Node }): Expr[] {
  const names = new Map<ts.Symbol, ts.Identifier>();
  const visit = (source: ts.Node): void => {
    const isVariable = ts.isVariableDeclaration(source) || ts.isBindingElement(source);
    if (isVariable && ts.isIdentifier(source.name) && isVar(source)) {
      const symbol = symbolOf(source.name, context.checker);
      const isParameter = symbol?.declarations?.some((it) => ts.findAncestor(it, ts.isParameter)?.parent === own);
      if (symbol && !isParameter && !(isLapOnly(source, own.body) && !context.isBoxed(symbol)))
        names.set(symbol, source.name);
    }
    if (!ts.isExpression(source) && !ts.isFunctionLike(source) && !ts.isClassLike(source))
      ts.forEachChild(source, visit);
  };
  visit(own.body);
  return [...names.values()].map((name) => unset(context, name));
}
