// Porffor's operators are right on numbers. On anything else, the prelude's take their place.

import { bare, isAccess, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { builtInDeclaration, REPLACED, TRUSTED, TYPED_ARRAYS } from './built-ins.ts';
import { type Rewriter, refuseInScript } from './rewrite.ts';
import { callSuper, isUnbounded } from './rewrite-members.ts';
import { isOnly, mayBe, solidKind } from './types.ts';

const ARITHMETIC = ['+', '-', '*', '/', '%', '**', '&', '|', '^', '<<', '>>', '>>>'];
const RELATIONS = ['<', '<=', '>', '>='];

/** An operand's text, and its type. */
type Operand = readonly [text: string, type: ts.Type];

export function rewriteOperator(node: ts.Expression, to: Rewriter): string | undefined {
  if (ts.isBinaryExpression(node)) return binary(node, to);
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) return unary(node, to);
  if (ts.isTypeOfExpression(node) && to.isPackage) return typeOfGlobal(node, to);
  if (ts.isSpreadElement(node)) return `...${iterable(node.expression, to)}`;
  if (!ts.isTemplateExpression(node)) return undefined;
  const literal = ({ text }: ts.LiteralLikeNode): string[] => (text === '' ? [] : [JSON.stringify(text)]);
  const parts = node.templateSpans.flatMap((span) => [
    `$.text((${to.print(span.expression)}))`,
    ...literal(span.literal),
  ]);
  return [...literal(node.head), ...parts].reduce((left, right) => `$.concat(${left}, ${right})`);
}

/** A package asks this way what it may use, and is told only of what a script has. */
function typeOfGlobal({ expression }: ts.TypeOfExpression, to: Rewriter): string | undefined {
  if (!ts.isIdentifier(expression) || /^(module|exports)$/.test(expression.text)) return undefined;
  const symbol = symbolOf(expression, to.checker);
  if (symbol?.declarations?.length && !builtInDeclaration(symbol)) return undefined;
  const { text } = expression;
  const exists = TYPED_ARRAYS.includes(text) || TRUSTED.has(`global_${text}`) || REPLACED.has(`global_${text}`);
  return JSON.stringify(exists ? typeof Reflect.get(globalThis, text) : 'undefined');
}

function iterable(node: ts.Expression, to: Rewriter): string {
  return to.isArray(to.typeOf(node)) ? to.print(node) : `$.iterable(${to.print(node)})`;
}

function combine([left, leftType]: Operand, operator: string, [right, rightType]: Operand): string {
  const types = [leftType, rightType];
  if (types.every((type) => isOnly(type, 'number'))) return `((${left}) ${operator} (${right}))`;
  if (RELATIONS.includes(operator)) return `($.compare(${left}, ${right}) ${operator} 0)`;
  if (operator !== '+') return `$.operate(${left}, '${operator}', ${right})`;
  const isText = types.some((type) => isOnly(type, 'string')) && !types.some((type) => mayBe(type, 'object', 'any'));
  return isText ? `$.concat($.text(${left}), $.text(${right}))` : `$.add(${left}, ${right})`;
}

/** Whether evaluating the node may change a variable. */
function hasEffects(node: ts.Node): boolean {
  if (ts.isFunctionLike(node)) return false;
  if (ts.isCallOrNewExpression(node) || isStep(node) || (ts.isBinaryExpression(node) && isAssignment(node)))
    return true;
  return ts.forEachChild(node, hasEffects) ?? false;
}

function readsVariable(node: ts.Node, checker: ts.TypeChecker): boolean {
  if (!ts.isIdentifier(node)) return ts.forEachChild(node, (child) => readsVariable(child, checker)) ?? false;
  const declaration = symbolOf(node, checker)?.valueDeclaration;
  if (
    !declaration ||
    !(ts.isVariableDeclaration(declaration) || ts.isParameter(declaration) || ts.isBindingElement(declaration))
  )
    return false;
  return !(ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) && !declaration.getSourceFile().isDeclarationFile;
}

function isStep(node: ts.Node): boolean {
  const isUnary = ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node);
  return isUnary && (node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken);
}

function isAssignment({ operatorToken: { kind } }: ts.BinaryExpression): boolean {
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

function binary(node: ts.BinaryExpression, to: Rewriter): string | undefined {
  const { left, right } = node;
  const operator = node.operatorToken.getText();
  const inTurn = (text: string): string =>
    hasEffects(right) && readsVariable(left, to.checker) ? `$.now(${text})` : text;
  const apply = (text: string, sign: string): string =>
    combine([inTurn(text), to.typeOf(left)], sign, [to.print(right), to.typeOf(right)]);

  if (operator === '=') return assignment(left, right, to);
  if (isAssignment(node)) {
    const sign = operator.slice(0, -1);
    if (ARITHMETIC.includes(sign)) return update(left, to, (old) => apply(old, sign));
    return isSpecial(left, to) ? update(left, to, (old) => `${old} ${sign} (${to.print(right)})`) : undefined;
  }
  if (ARITHMETIC.includes(operator) || RELATIONS.includes(operator)) return apply(to.print(left), operator);
  if (operator === '===' || operator === '!==') return `${inTurn(to.print(left))} ${operator} ${to.print(right)}`;
  if (operator === '==' || operator === '!=') {
    if ([left, right].some((side) => solidKind(to.typeOf(side)) === 'undefined')) return undefined;
    if (to.isPackage)
      return `${operator === '!=' ? '!' : ''}$.looselyEqual(${inTurn(to.print(left))}, ${to.print(right)})`;
    refuseInScript(node.operatorToken, `\`${operator}\`, except with null`, `Write \`${operator}=\`.`);
  }
  const kind = operator === 'instanceof' ? TYPED_ARRAYS.indexOf(right.getText()) : -1;
  return kind < 0 ? undefined : `(native_kind(${to.print(left)}) === ${kind})`;
}

function unary(node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression, to: Rewriter): string | undefined {
  const { operand } = node;
  const sign = (ts.tokenToString(node.operator) as string)[0];
  const isNumber = isOnly(to.typeOf(operand), 'number');
  const operate = (text: string, operator: string, number: number): string =>
    isNumber ? `((${text}) ${operator} ${number})` : `$.operateWith(${text}, '${operator}', ${number})`;
  if (isStep(node)) {
    if (isNumber && !isSpecial(operand, to)) return undefined;
    const stepped = update(operand, to, (old) => operate(old, sign, 1));
    return ts.isPrefixUnaryExpression(node) ? stepped : operate(stepped, sign, -1);
  }
  if (sign === '~') return operate(to.print(operand), '^', -1);
  if (sign === '!' || isNumber) return undefined;
  return sign === '+' ? `$.global_Number(${to.print(operand)})` : operate(to.print(operand), '*', -1);
}

/** Whether a place is read and written by calls. */
function isSpecial(target: ts.Expression, to: Rewriter): boolean {
  const place = bare(target);
  return isSuperMember(place) || to.isStatic(place) || (ts.isElementAccessExpression(place) && isUnbounded(place, to));
}

function isSuperMember(place: ts.Expression): boolean {
  return isAccess(place) && place.expression.kind === ts.SyntaxKind.SuperKeyword;
}

function refuseSuperStore(place: ts.Expression): never {
  return refuseInScript(
    place,
    'this store through `super`',
    'Write `super.name = value;` for a setter, as a statement.',
  );
}

function assignment(target: ts.Expression, value: ts.Expression, to: Rewriter): string | undefined {
  const place = bare(target);
  if (isSuperMember(place)) {
    const flags = to.checker.getSymbolAtLocation(place)?.flags ?? 0;
    const isSetter = ts.isPropertyAccessExpression(place) && flags & ts.SymbolFlags.SetAccessor;
    if (isSetter && ts.isExpressionStatement(target.parent.parent))
      return callSuper(place, `$set_${place.name.text}`, [to.print(value)], to);
    refuseSuperStore(place);
  }
  const binding = to.isPackage ? undefined : to.bindings.bindStore(place, value);
  if (binding) return to.call(binding);
  if (ts.isElementAccessExpression(place) && isUnbounded(place, to)) {
    return `$.store(${[place.expression, place.argumentExpression, value].map((part) => to.print(part)).join(', ')})`;
  }
  const elements = ts.isArrayLiteralExpression(place) ? place.elements : [];
  const special = elements.find((element) => isSpecial(element, to));
  if (special) refuseInScript(special, 'this as a target of destructuring', 'Assign it by itself.');
  return undefined;
}

/** Stores in `target` what `next` makes of its value, and evaluates the target's parts once. */
function update(target: ts.Expression, to: Rewriter, next: (old: string) => string): string {
  const place = bare(target);
  if (isSuperMember(place)) refuseSuperStore(place);
  if (to.isStatic(place)) {
    refuseInScript(place, 'this operator on static data', 'Write `a = a + b`, or call a static function.');
  }
  if (!isAccess(place)) return `(${to.print(place)} = ${next(to.print(place))})`;
  const parts = ts.isElementAccessExpression(place) ? [place.expression, place.argumentExpression] : [place.expression];
  const texts = parts.map((part) => to.print(part));
  // Both the place and its old value are found before the operand, which may then change what it likes.
  const mustHold = parts.some(hasEffects);
  const [owner, key] = mustHold ? ['$of', '$key'] : texts;
  const access = ts.isElementAccessExpression(place) ? `${owner}[${key}]` : `${owner}.${place.name.text}`;
  const stored = isSpecial(place, to)
    ? `$.store(${owner}, ${key}, ${next(`$.load(${owner}, ${key})`)})`
    : `(${access} = ${next(access)})`;
  return mustHold ? `(($of, $key) => ${stored})(${texts.join(', ')})` : stored;
}
