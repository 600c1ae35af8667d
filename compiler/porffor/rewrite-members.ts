// Globals, members, elements and calls.

import { bare, isAccess, isNamespaceName, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { builtInDeclaration, ownerOf, REPLACED, TRUSTED, TYPED_ARRAYS } from './built-ins.ts';
import { mayBeBuiltIn } from './packages.ts';
import { type Rewriter, refuseInScript } from './rewrite.ts';
import { mayBe } from './types.ts';

const SEE_LIST = 'docs/porffor.md lists the built-ins that it has.';
/** Globals that hold members, and are no values themselves. */
const NAMESPACES = ['Array', 'BigInt', 'console', 'JSON', 'Math', 'Number', 'Object', 'String', ...TYPED_ARRAYS];

export function rewriteMember(node: ts.Expression, to: Rewriter): string | undefined {
  if (ts.isIdentifier(node)) return global(node, to);
  if (isAccess(node) && node.expression.kind === ts.SyntaxKind.SuperKeyword) return superMember(node, to);
  if (ts.isPropertyAccessExpression(node)) return member(node, to) ?? optionalLink(node, to);
  if (ts.isCallExpression(node)) return call(node, to);
  if (ts.isNewExpression(node)) return construction(node, to);
  if (!ts.isElementAccessExpression(node)) return undefined;
  if (!isUnbounded(node, to)) return optionalLink(node, to);
  return withOwner(node, to, (owner) => `$.load(${owner}, ${to.print(node.argumentExpression)})`);
}

function superMember(node: ts.AccessExpression, to: Rewriter): string {
  const flags = to.checker.getSymbolAtLocation(node)?.flags ?? 0;
  const isGetter = ts.isPropertyAccessExpression(node) && flags & ts.SymbolFlags.GetAccessor;
  if (!isGetter) refuseInScript(node, '`super` like this', 'Call a method, or name a getter.');
  return callSuper(node, `$get_${node.name.text}`, [], to);
}

/** Porffor looks for `super` from the object's own class, and calls the method on a prototype. So the base is named. */
export function callSuper(node: ts.Node, method: string, given: readonly string[], to: Rewriter): string {
  const member = ts.findAncestor(
    node,
    (it) => ts.isClassLike(it.parent) || (ts.isObjectLiteralElement(it) && ts.isFunctionLike(it)),
  );
  const clauses = member && ts.isClassLike(member.parent) ? member.parent.heritageClauses : undefined;
  const base = clauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0].expression;
  const isQualified = base && ts.isPropertyAccessExpression(base) && isNamespaceName(base.expression, to.checker);
  const root = isQualified ? base.expression : base;
  const meaningAt = (place: ts.Node): unknown =>
    to.checker.resolveName(root?.getText() ?? '', place, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, false);
  if (!member || !base || !root || !ts.isIdentifier(root) || meaningAt(node) !== meaningAt(base)) {
    refuseInScript(
      node,
      '`super` where the base class has no name',
      'Put the base class in a `const`, and extend that.',
    );
  }
  const isStatic =
    ts.isClassStaticBlockDeclaration(member) ||
    ts.getCombinedModifierFlags(member as ts.Declaration) & ts.ModifierFlags.Static;
  return `${to.print(base)}${isStatic ? '' : '.prototype'}.${method}.call(${['this', ...given]})`;
}

/** Whether this may index a string or a typed array, which Porffor does without bounds. */
export function isUnbounded({ expression, argumentExpression }: ts.ElementAccessExpression, to: Rewriter): boolean {
  if (!mayBe(to.typeOf(argumentExpression), 'number', 'any')) return false;
  return !to.isArray(to.typeOf(expression));
}

function globalName(node: ts.Expression, { checker }: Rewriter): string | undefined {
  return ts.isIdentifier(node) && builtInDeclaration(symbolOf(node, checker)) ? node.text : undefined;
}

function global(node: ts.Identifier, to: Rewriter): string | undefined {
  if (node.text === 'globalThis' || node.text === 'arguments')
    refuseInScript(node, `\`${node.text}\``, 'Pass the values.');
  const name = globalName(node, to);
  if (name === undefined || TRUSTED.has(`global_${name}`)) return undefined;
  return REPLACED.has(`global_${name}`) ? `$.global_${name}` : refuseInScript(node, `\`${name}\``, SEE_LIST);
}

/** `Owner_member` if the member is built in. Refuses one that a script does not have. */
export function builtInKey(node: ts.PropertyAccessExpression, to: Rewriter): string | undefined {
  const holder = globalName(node.expression, to);
  if (to.isPackage && holder === undefined) return undefined;
  const declaration = builtInDeclaration(to.checker.getSymbolAtLocation(node.name));
  if (!declaration && holder === undefined) return undefined;
  const owner = holder === 'console' ? 'Console' : declaration ? ownerOf(declaration) : holder;
  const key = `${owner}_${node.name.text}`;
  if (TRUSTED.has(key) || REPLACED.has(key)) return key;
  return refuseInScript(node.name, `\`${holder ?? owner}.${node.name.text}\``, SEE_LIST);
}

function namespaceOf({ expression }: ts.PropertyAccessExpression, to: Rewriter): string | undefined {
  return NAMESPACES.find((name) => name === globalName(expression, to));
}

function member(node: ts.PropertyAccessExpression, to: Rewriter): string | undefined {
  const key = builtInKey(node, to);
  if (key === undefined && to.isPackage && /^(buffer|byteLength|byteOffset)$/.test(node.name.text)) {
    return `$.extentOf(${to.print(node.expression)}, '${node.name.text}')`;
  }
  if (key === undefined) return undefined;
  const namespace = namespaceOf(node, to);
  if (namespace === 'Math' && TRUSTED.has(key) && node.name.text !== 'PI' && !isPlainlyCalled(node)) {
    const isExtreme = key === 'Math_max' || key === 'Math_min';
    return isExtreme
      ? `((...all) => $.extreme(${key === 'Math_max'}, all))`
      : `((a, b) => ${node.getText()}(${key === 'Math_pow' ? 'a, b' : 'a'}))`;
  }
  if (TRUSTED.has(key)) return namespace && node.getText();
  if (namespace && !TYPED_ARRAYS.includes(namespace)) return `$.${key}`;
  return refuseInScript(node.name, `\`${node.name.text}\` as a value`, 'Call it.');
}

function isPlainlyCalled(node: ts.Expression): boolean {
  const { parent } = node;
  return ts.isCallExpression(parent) && parent.expression === node && !parent.arguments.some(ts.isSpreadElement);
}

function call(node: ts.CallExpression, to: Rewriter): string | undefined {
  const callee = bare(node.expression);
  if (!ts.isPropertyAccessExpression(callee)) return undefined;
  if (callee.expression.kind === ts.SyntaxKind.SuperKeyword) {
    if (builtInKey(callee, to)) refuseInScript(callee, 'a built-in method through `super`', 'Write it out.');
    const isGetter = (to.checker.getSymbolAtLocation(callee)?.flags ?? 0) & ts.SymbolFlags.Accessor;
    if (isGetter || node.questionDotToken)
      refuseInScript(callee, '`super` like this', 'Call a method, or name a getter.');
    return callSuper(callee, callee.name.text, argumentsOf(node, to), to);
  }
  const isOfGlobal = globalName(callee.expression, to) !== undefined;
  if (to.isPackage && !isOfGlobal) {
    if (!mayBeBuiltIn(callee.name.text)) return undefined;
    const spread = node.arguments.find(ts.isSpreadElement);
    if (spread)
      refuseInScript(spread, '`...` in a call of what may be a built-in method', 'Pass the values one by one.');
    const name = to.dispatcherOf(callee.name.text, node.arguments.length);
    return withOwner(callee, to, (owner) => `${name}(${[owner, ...argumentsOf(node, to)]})`);
  }
  if (!isOfGlobal && mayBe(to.typeOf(callee.expression), 'any')) {
    refuseInScript(
      callee.name,
      'a method of a value of no known type',
      'Narrow it with `typeof` or `Array.isArray`, or declare its type.',
    );
  }
  const key = builtInKey(callee, to);
  if (key === 'Console_log') checkPrinted(node, to);
  if (key === undefined || TRUSTED.has(key)) return undefined;
  const invoke = (...first: string[]): string => `$.${key}(${[...first, ...argumentsOf(node, to)].join(', ')})`;
  const namespace = namespaceOf(callee, to);
  if (namespace === undefined) return withOwner(callee, to, invoke);
  return TYPED_ARRAYS.includes(namespace) ? invoke(`${TYPED_ARRAYS.indexOf(namespace)}`) : invoke();
}

function argumentsOf(node: ts.CallExpression | ts.NewExpression, to: Rewriter): string[] {
  return node.arguments?.map((argument) => to.print(argument)) ?? [];
}

/** Gives `use` the text of what a member belongs to, and keeps the meaning of `?.` before it. */
function withOwner(node: ts.AccessExpression, to: Rewriter, use: (owner: string) => string): string {
  const owner = to.print(node.expression);
  if (!ts.isOptionalChain(node)) return use(owner);
  return `(($owner = ${owner}) == null ? undefined : ${use('$.now($owner)')})`;
}

/** A link of an optional chain that `withOwner` may have cut in two, so that it must test for itself. */
function optionalLink(node: ts.AccessExpression, to: Rewriter): string | undefined {
  if (!ts.isOptionalChain(node) || node.questionDotToken) return undefined;
  const link = ts.isPropertyAccessExpression(node) ? node.name.text : `[${to.print(node.argumentExpression)}]`;
  return `${to.print(node.expression)}?.${link}`;
}

function checkPrinted({ arguments: values }: ts.CallExpression, to: Rewriter): void {
  const object = values.find((value) => mayBe(to.typeOf(value), 'object', 'bytes'));
  if (object) refuseInScript(object, '`console.log` on an object', 'Print `JSON.stringify` or `String` of it.');
  if (values.length > 1 && ts.isStringLiteralLike(values[0]) && /%[sdifjoOc%]/.test(values[0].text)) {
    refuseInScript(values[0], 'a format in `console.log`', 'Use a template.');
  }
}

function construction(node: ts.NewExpression, to: Rewriter): string | undefined {
  const name = globalName(node.expression, to);
  if (name === undefined) return undefined;
  const count = node.arguments?.length ?? 0;
  if (name === 'Map' || name === 'Set') {
    const [key] = to.isPackage ? [] : to.checker.getTypeArguments(to.typeOf(node) as ts.TypeReference);
    if (key && mayBe(key, 'bigint'))
      refuseInScript(node, `bigints as the keys of a \`${name}\``, 'Use `key.toString()`.');
    if (count > 0) return `new ${name}($.iterable(${argumentsOf(node, to)[0]}))`;
  }
  if (['Boolean', 'Number', 'String'].includes(name)) refuseInScript(node, `\`new ${name}\``, 'Leave out `new`.');
  if (name === 'TextDecoder' && count > 0)
    refuseInScript(node, 'options of `TextDecoder`', 'Leave them out: it reads UTF-8.');
  if (!TYPED_ARRAYS.includes(name)) return undefined;
  return `$.newTypedArray(${[TYPED_ARRAYS.indexOf(name), ...argumentsOf(node, to)].join(', ')})`;
}
