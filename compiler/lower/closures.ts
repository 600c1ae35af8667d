// Functions that are made at run time. One that captures becomes a short-lived object, with a field for each variable.
//
// Invariant: a captured variable is copied only if it cannot change while the copy lives. Any other is kept in a box.

import { assign, constant, get, local, nothing } from '../ir/build.ts';
import { CODE, type Expr } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import {
  capturedBy,
  type FunctionNode,
  isConst,
  isFunctionNode,
  isInside,
  isWrapper,
  symbolOf,
  THIS,
} from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { refuse } from '../refusal.ts';
import type { Context } from './context.ts';
import { makeObject } from './literals.ts';

/** The one field of a box. */
export const BOXED = 'value';

type Capture = ts.Symbol | typeof THIS;

/** The function that a name stands for at `use`: a declared one, or a `const` one that calls itself. */
export function functionNamed(symbol: ts.Symbol | undefined, use: ts.Node): FunctionNode | undefined {
  const variable = symbol?.valueDeclaration;
  const value = variable && ts.isVariableDeclaration(variable) && isConst(variable) ? variable.initializer : undefined;
  return value && isFunctionNode(value) && isInside(use, value) ? value : symbol?.declarations?.find(isFunctionNode);
}

/** What a nested function needs of the run-time frames around it, itself or through the functions that it names. */
function capturesOf(context: Context, declaration: FunctionNode): Capture[] {
  const { checker, outermost, program } = context;
  const captures = new Set<Capture>();
  const functions = new Set([declaration]);
  for (const callable of functions) {
    for (const [name, use] of capturedBy(callable, checker)) {
      const symbol = name === THIS ? undefined : symbolOf(use, checker);
      const source =
        symbol?.valueDeclaration ??
        ts.findAncestor(use, (it) => (ts.isFunctionLike(it) && !ts.isArrowFunction(it)) || ts.isClassLike(it));
      if (!source || !isInside(source, outermost.declaration)) continue;
      const named = functionNamed(symbol, use);
      if (named === outermost.declaration || (symbol && ts.isClassLike(source)) || ts.isEnumDeclaration(source))
        continue;
      if (named) functions.add(named);
      else if (!symbol || program.constants.of(use as ts.Identifier) === undefined) captures.add(symbol ?? THIS);
    }
  }
  return [...captures];
}

function fieldOf(capture: Capture, index: number): string {
  return `${capture === THIS ? 'self' : capture.name}$${index}`;
}

/** The value of a function's text, or of its name. */
export function lowerFunction(context: Context, declaration: FunctionNode, use: ts.Node): Expr {
  const at = placeOf(use);
  if (declaration === context.declaration && context.closure) return local(context.closure, at);
  const callee = context.functionOf(declaration);
  const captures = declaration === context.outermost.declaration ? [] : capturesOf(context, declaration);
  if (captures.length === 0) return constant(callee.value, at);
  const fields = captures.map((capture, index): [string, Expr] => {
    if (capture === THIS) return [fieldOf(capture, index), context.self(at)];
    const list = capture.valueDeclaration?.parent;
    if (list && ts.isForStatement(list.parent) && isInside(use, list) && context.isBoxed(capture)) {
      refuse(at, `This captures \`${capture.name}\` before its loop starts.`, 'Make the function inside the loop.');
    }
    return [fieldOf(capture, index), local(context.variable(capture), at)];
  });
  const traits = { role: 'closure', category: `closure ${callee.id}`, make: () => () => {} } as const;
  return makeObject(`${callee.name}_closure`, [[CODE, constant(callee.value, at)], ...fields], at, traits);
}

/** The start of a closure's own code, which takes what it captured out of its object. */
export function unpackCaptures(context: Context): Expr[] {
  const { declaration } = context;
  const captures = context.outermost === context ? [] : capturesOf(context, declaration as FunctionNode);
  if (captures.length === 0) return [];
  const at = placeOf(declaration);
  const closure = { name: 'closure', temporary: false };
  context.closure = closure;
  return captures.map((capture, index) => {
    const value = get(local(closure, at), fieldOf(capture, index), at);
    if (capture !== THIS) return assign(context.variable(capture), value);
    context.receiver = { name: 'self', temporary: false };
    return assign(context.receiver, value);
  });
}

export function makeBox(name: ts.Identifier, value: Expr = nothing(placeOf(name))): Expr {
  return makeObject(`${name.text}_box`, [[BOXED, value]], placeOf(name));
}

/** The variables inside `outermost` that a nested function uses, and that can change after their declaration. */
export function boxedIn(outermost: ts.Node, checker: ts.TypeChecker): Set<ts.Symbol> {
  const names: ts.Identifier[] = [];
  let hasNested = false;
  const visit = (source: ts.Node): void => {
    hasNested ||= isFunctionNode(source);
    if (ts.isIdentifier(source)) names.push(source);
    else if (!ts.isTypeNode(source)) ts.forEachChild(source, visit);
  };
  ts.forEachChild(outermost, visit);
  const [captured, changed] = [new Set<ts.Symbol>(), new Set<ts.Symbol>()];
  for (const name of hasNested ? names : []) {
    const symbol = symbolOf(name, checker);
    const declaration = symbol && symbol.flags & ts.SymbolFlags.Variable ? symbol.valueDeclaration : undefined;
    if (!symbol || !declaration || !isInside(declaration, outermost)) continue;
    const isOuter = ts.findAncestor(name, ts.isFunctionLike) !== ts.findAncestor(declaration, ts.isFunctionLike);
    if (isOuter) captured.add(symbol);
    // Each lap has a counter of its own, so a loop's step changes none that a closure has.
    const loop = declaration.parent.parent;
    const isStep = !isOuter && ts.isForStatement(loop) && loop.incrementor && isInside(name, loop.incrementor);
    if (symbol.declarations?.some(isVar) || (isAssigned(name) && !isStep)) changed.add(symbol);
  }
  return new Set([...captured].filter((symbol) => changed.has(symbol)));
}

export function isVar(declaration: ts.Node): boolean {
  const root = ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration;
  return ts.isVariableDeclaration(root) && !(ts.getCombinedNodeFlags(root) & ts.NodeFlags.BlockScoped);
}

function isAssigned(source: ts.Node): boolean {
  const { parent } = source;
  const { FirstAssignment, LastAssignment, PlusPlusToken, MinusMinusToken } = ts.SyntaxKind;
  if (ts.isBinaryExpression(parent)) {
    const { kind } = parent.operatorToken;
    return parent.left === source && kind >= FirstAssignment && kind <= LastAssignment;
  }
  if (ts.isPrefixUnaryExpression(parent) || ts.isPostfixUnaryExpression(parent)) {
    return parent.operator === PlusPlusToken || parent.operator === MinusMinusToken;
  }
  if (ts.isForOfStatement(parent)) return parent.initializer === source;
  return (isWrapper(parent) || ts.isArrayLiteralExpression(parent)) && isAssigned(parent);
}
