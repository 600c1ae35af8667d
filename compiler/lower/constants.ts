// Evaluates constant expressions as JavaScript would, fractions included: `CLOCK_HZ / 1e6` needs no run-time float.

import { isStandardTypes } from '../program/paths.ts';
import type { Snapshot } from '../program/snapshot.ts';
import {
  bare,
  isCommonJsName,
  isConst,
  isNamespaceName,
  isTopLevel,
  ownSymbolOf,
  symbolOf,
} from '../program/syntax.ts';
import ts from '../program/typescript.js';

export type Constant = number | bigint | string;

// Both operands are numbers, or both bigints, or strings under `+`: the checker has seen to that.
const BINARY: Readonly<Record<string, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
};

function asConstant(value: unknown): Constant | undefined {
  return typeof value === 'number' || typeof value === 'bigint' || typeof value === 'string' ? value : undefined;
}

/** `Math.min` for that built-in, and so on; undefined for anything that the program declares itself. */
export function builtInName(callee: ts.Expression, checker: ts.TypeChecker): string | undefined {
  const node = bare(callee);
  const root = ts.isPropertyAccessExpression(node) ? node.expression : node;
  if (!ts.isIdentifier(root) || isCommonJsName(root, checker)) return undefined;
  // An import is declared in its own file, so no package can pass for a global.
  const declarations = ownSymbolOf(root, checker)?.declarations ?? [];
  if (!declarations.every((declaration) => declaration.getSourceFile().isDeclarationFile)) return undefined;
  return ts.isPropertyAccessExpression(node) ? `${root.text}.${node.name.text}` : root.text;
}

/** Whether the checker takes a member for one of JavaScript's. That is only a guess, which the analysis must verify. */
export function isBuiltInMember(access: ts.PropertyAccessExpression, checker: ts.TypeChecker): boolean {
  const file = checker.getSymbolAtLocation(access)?.declarations?.[0]?.getSourceFile();
  return file !== undefined && isStandardTypes(file.fileName);
}

/** For `list.map(f)` and its like: the callee, if `source` calls one of these methods with `count` arguments and no `?.`. */
export function builtInMethodOf(
  source: ts.Expression,
  names: readonly string[],
  count: number,
  checker: ts.TypeChecker,
): ts.PropertyAccessExpression | null {
  const callee = ts.isCallExpression(source) && source.arguments.length === count ? source.expression : null;
  if (!callee || !ts.isPropertyAccessExpression(callee) || ts.isOptionalChain(callee)) return null;
  return names.includes(callee.name.text) && isBuiltInMember(callee, checker) ? callee : null;
}

export class Constants {
  private readonly known = new Map<ts.Node, Constant | undefined>();

  constructor(private readonly snapshot: Snapshot) {}

  of(expression: ts.Expression): Constant | undefined {
    const node = bare(expression);
    if (!this.known.has(node)) {
      this.known.set(node, undefined);
      this.known.set(node, this.evaluate(node));
    }
    return this.known.get(node);
  }

  private evaluate(node: ts.Expression): Constant | undefined {
    if (ts.isNumericLiteral(node)) return Number(node.text);
    if (ts.isBigIntLiteral(node)) return BigInt(node.text.slice(0, -1));
    if (ts.isStringLiteralLike(node)) return node.text;
    if (ts.isIdentifier(node) || ts.isPropertyAccessExpression(node)) return this.named(node);
    if (ts.isTemplateExpression(node)) {
      const parts = node.templateSpans.flatMap(({ expression, literal }) => [this.of(expression), literal.text]);
      return parts.includes(undefined) ? undefined : node.head.text + parts.join('');
    }
    if (ts.isPrefixUnaryExpression(node)) {
      const operand = this.of(node.operand);
      if (operand === undefined || typeof operand === 'string') return undefined;
      if (node.operator === ts.SyntaxKind.MinusToken) return -operand;
      return node.operator === ts.SyntaxKind.TildeToken ? ~operand : undefined;
    }
    if (ts.isBinaryExpression(node)) return this.binary(node);
    return ts.isCallExpression(node) ? this.call(node) : undefined;
  }

  private binary(node: ts.BinaryExpression): Constant | undefined {
    const operator = ts.tokenToString(node.operatorToken.kind) ?? '';
    const left = Object.hasOwn(BINARY, operator) ? this.of(node.left) : undefined;
    const right = left === undefined ? undefined : this.of(node.right);
    // Division by zero is left to trap like any other.
    if (right === undefined || ((operator === '/' || operator === '%') && Number(right) === 0)) return undefined;
    try {
      return BINARY[operator](left as number, right as number);
    } catch {
      return undefined;
    }
  }

  private call(node: ts.CallExpression): Constant | undefined {
    const [owner, name] = builtInName(node.expression, this.snapshot.checkerOf(node))?.split('.') ?? [];
    if (owner !== 'Math' || name === undefined || name === 'random') return undefined;
    const values = node.arguments.map((argument) => this.of(argument));
    return values.includes(undefined) ? undefined : asConstant(Reflect.get(Math, name)(...values));
  }

  private named(node: ts.Identifier | ts.PropertyAccessExpression): Constant | undefined {
    const checker = this.snapshot.checkerOf(node);
    const symbol = symbolOf(node, checker);
    const declaration = symbol?.valueDeclaration;
    if (!symbol || !declaration) return undefined;
    if (declaration.getSourceFile().isDeclarationFile) {
      const [owner, name] = builtInName(node, checker)?.split('.') ?? [];
      if (owner === 'NaN' || owner === 'Infinity') return Number(owner);
      return owner === 'Math' || owner === 'Number'
        ? asConstant(Reflect.get(globalThis[owner], name ?? ''))
        : undefined;
    }
    if (ts.isPropertyAccessExpression(node) && !isNamespaceName(node.expression, checker)) return undefined;
    if (ts.isEnumMember(declaration)) return checker.getConstantValue(declaration);
    if (!(symbol.flags & ts.SymbolFlags.Variable) || !isConst(declaration)) return undefined;
    if (isTopLevel(declaration)) {
      const name = ts.getNameOfDeclaration(declaration)?.getText() ?? '';
      return asConstant(this.snapshot.modules.get(declaration.getSourceFile().fileName)?.[name]);
    }
    return ts.isVariableDeclaration(declaration) && declaration.initializer
      ? this.of(declaration.initializer)
      : undefined;
  }
}
