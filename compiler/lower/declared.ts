// Reads from the checker's types what a variable, field, element, parameter or result may hold.

import type { Declared } from '../ir/nodes.ts';
import { EXACT_NUMBERS, hull, I32, I64, type Range, rangeOfBits, U32, U64 } from '../ir/range.ts';
import { FLAVOUR_PREFIX } from '../program/check.ts';
import { isJavaScript } from '../program/paths.ts';
import { bare } from '../program/syntax.ts';
import ts from '../program/typescript.js';

/** `let x = y >>> 0` is not told whether it is signed, so it takes both. */
const EITHER_SIGN: Range = hull(I32, U32);

export const F64: Declared = { name: 'f64', ...EXACT_NUMBERS, nullable: false, isFloat: true };

function flavourOf(type: ts.Type): string | undefined {
  const marks = type.isIntersection() ? type.types.flatMap((part) => (part.isClassOrInterface() ? [] : [part])) : [];
  return marks
    .flatMap((part) => (part.flags & ts.TypeFlags.Object ? part.getProperties() : []))
    .find(({ name }) => name.startsWith(FLAVOUR_PREFIX))
    ?.name.slice(FLAVOUR_PREFIX.length);
}

function rangeOfMember(type: ts.Type): (Range & { name: string }) | null {
  const name = flavourOf(type);
  if (name === F64.name) return F64;
  if (name) return { name, ...rangeOfBits(Number(name.slice(1)), name[0] === 'i') };
  if (type.isNumberLiteral() && type.value > I32.hi) return type.value > U32.hi ? null : { name: 'number', ...U32 };
  if (type.flags & ts.TypeFlags.NumberLike) return { name: 'number', ...I32 };
  return type.flags & ts.TypeFlags.BigInt ? { name: 'bigint', ...I64 } : null;
}

/** Null if the type sets no range: it is not a number or a bigint, or it is a type parameter. */
export function declaredOfType(type: ts.Type): Declared | null {
  const members = type.isUnion() ? type.types : [type];
  const solid = members.filter(({ flags }) => !(flags & (ts.TypeFlags.Null | ts.TypeFlags.VoidLike)));
  const ranges = solid.map(rangeOfMember).filter((range) => range !== null);
  if (ranges.length === 0 || ranges.length < solid.length) return null;
  const nullable = solid.length < members.length;
  if (ranges.includes(F64)) return { ...F64, nullable };
  const name = [...new Set(ranges.map((range) => range.name))].join(' | ');
  return { ...ranges.reduce<Range>(hull, ranges[0]), name, nullable };
}

export function isBigintType(type: ts.Type): boolean {
  if (type.isUnionOrIntersection()) return type.types.some(isBigintType);
  const constraint = type.flags & ts.TypeFlags.Instantiable ? type.getConstraint() : undefined;
  return constraint && constraint !== type ? isBigintType(constraint) : (type.flags & ts.TypeFlags.BigIntLike) !== 0;
}

export function isTypedArrayType(type: ts.Type): boolean {
  return type.getNonNullableType().getProperty('BYTES_PER_ELEMENT') !== undefined;
}

/** Whether it can be a `Float32Array` or a `Float64Array`. */
export function isFloatArrayType(type: ts.Type): boolean {
  const declarations = type.getNonNullableType().getProperty('BYTES_PER_ELEMENT')?.declarations ?? [];
  return declarations.some(({ parent }) => ts.isInterfaceDeclaration(parent) && parent.name.text.startsWith('Float'));
}

/** A `const` without an annotation has none: it takes its expression's exact value. */
export function declaredOfSymbol(symbol: ts.Symbol | undefined, checker: ts.TypeChecker): Declared | null {
  const declaration = symbol?.valueDeclaration as (ts.Declaration & Partial<ts.VariableDeclaration>) | undefined;
  // JavaScript declares no ranges, so its values are exact.
  if (declaration && isJavaScript(declaration.getSourceFile().fileName)) return null;
  if (!symbol || !declaration) return symbol ? declaredOfType(checker.getTypeOfSymbol(symbol)) : null;
  if (ts.isAccessor(declaration)) {
    const parameter = symbol.declarations?.find(ts.isSetAccessor)?.parameters[0];
    return parameter?.type ? declaredOfType(checker.getTypeFromTypeNode(parameter.type)) : null;
  }
  if (!declaration.type && ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) return null;
  const declared = declaredOfType(checker.getTypeOfSymbol(symbol));
  if (!declared || declaration.type || declared.isFloat) return declared;
  const unsigned = declared.hi === U32.hi || declared.hi === U64.hi || isUnsigned(declaration.initializer, checker);
  if (declared.hi >= I64.hi) return { ...declared, ...(unsigned ? U64 : I64), name: 'bigint' };
  return { ...declared, ...(unsigned ? EITHER_SIGN : I32), name: 'number', isInferred: true };
}

/** Whether an initialiser shows that its variable is meant for values with the top bit set. */
function isUnsigned(initializer: ts.Expression | undefined, checker: ts.TypeChecker): boolean {
  if (!initializer) return false;
  const node = bare(initializer);
  const any = (...parts: ts.Expression[]): boolean => parts.some((part) => isUnsigned(part, checker));
  if (ts.isConditionalExpression(node)) return any(node.whenTrue, node.whenFalse);
  if (ts.isBinaryExpression(node)) {
    if (node.operatorToken.kind === ts.SyntaxKind.GreaterThanGreaterThanGreaterThanToken) return true;
    const operator = node.operatorToken.getText();
    // A difference of bigints may well be negative, and there is no 64-bit type that takes both signs.
    const isBigint = isBigintType(checker.getTypeAtLocation(node));
    return (isBigint ? /^([+*/%&|^]|<<|>>)$/ : /^[-+*%]$/).test(operator) && any(node.left, node.right);
  }
  if (ts.isCallExpression(node) && node.expression.getText() === 'BigInt.asUintN') return true;
  if (ts.isCallExpression(node) && /^Math\.(min|max)$/.test(node.expression.getText())) return any(...node.arguments);
  if (ts.isElementAccessExpression(node)) {
    if (/Uint(32|64)Array$/.test(checker.getTypeAtLocation(node.expression).symbol?.name ?? '')) return true;
  }
  const type = checker.getTypeAtLocation(node);
  if (type.flags & ts.TypeFlags.BigIntLiteral) return BigInt((type as ts.BigIntLiteralType).value.base10Value) > I64.hi;
  const hi = declaredOfType(type)?.hi;
  if (hi === U32.hi || hi === U64.hi) return true;
  const source = checker.getSymbolAtLocation(node)?.valueDeclaration as Partial<ts.VariableDeclaration> | undefined;
  return (
    source !== undefined &&
    !source.type &&
    source.initializer !== initializer &&
    isUnsigned(source.initializer, checker)
  );
}
