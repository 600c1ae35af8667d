// Where a program asks for floating point.
//
// Invariant: to compute in floats is always what JavaScript does, so a wrong guess here costs only time or a refusal.

import { isExactInteger } from '../heap.ts';
import { node } from '../ir/build.ts';
import type { Expr } from '../ir/nodes.ts';
import { isInPackage } from '../program/paths.ts';
import { bare, someNode, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import type { Refusal } from '../refusal.ts';
import { remember } from '../remember.ts';
import { builtInName } from './constants.ts';
import type { Context } from './context.ts';
import { declaredOfType, F64, isFloatArrayType } from './declared.ts';

/** Whether the program's own file has the name `f64` in an import or a type. */
export function namesFloat(file: ts.SourceFile): boolean {
  const isUse = ({ parent }: ts.Node): boolean =>
    ts.isImportSpecifier(parent) || ts.isQualifiedName(parent) || ts.isTypeNode(parent);
  return (
    file.text.includes(F64.name) &&
    !isInPackage(file.fileName, 'hal', 'compiler') &&
    someNode(file, (it) => ts.isIdentifier(it) && it.text === F64.name && isUse(it))
  );
}

const optedIn = new WeakMap<ts.SourceFile, boolean>();

/** Whether a file names `f64`, or another file's name for it. */
export function isOptedIn(file: ts.SourceFile, checker: ts.TypeChecker): boolean {
  const isAlias = (it: ts.Node): boolean =>
    ts.isTypeReferenceNode(it) && declaredOfType(checker.getTypeFromTypeNode(it))?.isFloat === true;
  return remember(optedIn, file, () => namesFloat(file) || someNode(file, isAlias));
}

/** A float that nothing has asked for yet. It is refused unless it goes into an `f64`, or is computed with one. */
export function unasked(asFloat: Expr, refusal: Refusal): Expr {
  return node({ is: 'refused', refusal, asFloat }, [], asFloat.at);
}

/** Whether an expression looks like a float. The checker forgets `f64` at the first operator. */
export function isFloat(context: Context, expression: ts.Expression, seen: Set<ts.Node> = new Set()): boolean {
  const { checker, program, isOptedIn } = context;
  if (!program.heap.hasFloats || context.isUntyped || seen.has(expression)) return false;
  seen.add(expression);
  if (declaredOfType(checker.getTypeAtLocation(expression))?.isFloat) return true;
  const source = bare(expression);
  const any = (...parts: ts.Expression[]): boolean => parts.some((part) => isFloat(context, part, seen));
  const known = program.constants.of(source);
  if (isOptedIn && typeof known === 'number' && !isExactInteger(known)) return true;
  if (ts.isBinaryExpression(source)) {
    const operator = source.operatorToken.getText();
    if (operator === '/' && isOptedIn && known === undefined) return context.numeric(source) === 'number';
    return (
      /^([-+*/%]=?|\*\*|\?\?|\|\|)$/.test(operator) &&
      (known === undefined || !isOptedIn) &&
      any(source.left, source.right)
    );
  }
  if (ts.isPrefixUnaryExpression(source)) return /^[-+]/.test(source.getText()) && any(source.operand);
  if (ts.isConditionalExpression(source)) return any(source.whenTrue, source.whenFalse);
  if (ts.isElementAccessExpression(source)) return isFloatArrayType(checker.getTypeAtLocation(source.expression));
  if (ts.isCallExpression(source)) {
    const name = builtInName(source.expression, checker) ?? '';
    const [first] = source.arguments.map(bare);
    const isQuotient = first && ts.isBinaryExpression(first) && first.operatorToken.kind === ts.SyntaxKind.SlashToken;
    if (isQuotient && /^Math\.(trunc|floor|ceil)$/.test(name)) return any(first.left, first.right);
    if (/^Math\.(sqrt|fround)$/.test(name) && isOptedIn && known === undefined) return true;
    return /^Math\.(?!imul|clz32)/.test(name) && known === undefined && any(...source.arguments);
  }
  const declaration = symbolOf(source, checker)?.valueDeclaration as Partial<ts.VariableDeclaration> | undefined;
  return declaration?.initializer !== undefined && !declaration.type && any(declaration.initializer);
}
