// Loops, `catch`, and `finally`, which Porffor skips when a jump leaves its `try`.

import { bare, isInside } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Rewriter, refuseInScript } from './rewrite.ts';
import { builtInKey } from './rewrite-members.ts';

type Jump = ts.ReturnStatement | ts.BreakOrContinueStatement;

export function rewriteStatement(node: ts.Node, to: Rewriter): string | undefined {
  if (ts.isForOfStatement(node)) {
    if (node.awaitModifier) refuseInScript(node, '`for await`', 'Leave out `await`.');
    return forOf(node, to);
  }
  if (ts.isAccessor(node)) return accessor(node, to);
  if (ts.isForInStatement(node)) {
    return `for (${to.print(node.initializer)} of $.keysIn(${to.print(node.expression)})) ${to.print(node.statement)}`;
  }
  if (ts.isCatchClause(node) && node.variableDeclaration) {
    return `catch ($thrown) { let ${to.print(node.variableDeclaration.name)} = $.caught($thrown); ${to.print(node.block)} }`;
  }
  if (ts.isTryStatement(node) && node.finallyBlock) return tryFinally(node, node.finallyBlock, to);
  if (isJump(node) && finallyOnTheWay(node, node)) {
    return jumpFrom(
      node,
      node,
      ts.isReturnStatement(node) && node.expression ? to.print(node.expression) : 'undefined',
    );
  }
  return undefined;
}

/** The loop sees its collection change, also through `keys()`, `values()` and `entries()`. */
function forOf({ expression, initializer, statement, parent, pos }: ts.ForOfStatement, to: Rewriter): string {
  const at = `$at${pos}`;
  const lap = (value: string): string => {
    const taken = `${to.print(initializer)} = ${value}`;
    return `{ ${ts.isVariableDeclarationList(initializer) ? taken : `(${taken})`}; { ${to.print(statement)} } }`;
  };
  // A cursor takes room on the heap, and an array needs none.
  if (to.isArray(to.typeOf(expression))) {
    const list = `$list${pos}`;
    return `for (let ${list} = (${to.print(expression)}), ${at} = 0; ${at} < ${list}.length; ${at}++) ${lap(`${list}[${at}]`)}`;
  }
  const source = bare(expression);
  const method =
    ts.isCallExpression(source) && ts.isPropertyAccessExpression(source.expression) ? source.expression : null;
  const isPart = method && /^(Map_(keys|values|entries)|Set_values)$/.test(builtInKey(method, to) ?? '');
  const walked = isPart ? `${to.print(method.expression)}, '${method.name.text}'` : `${to.print(expression)}, ''`;
  const [start, rest] = [`const ${at} = $.cursor(${walked});`, `$.advance(${at}); ) ${lap(`${at}.value`)}`];
  // A label must stay on the loop itself.
  return ts.isLabeledStatement(parent) ? `for (${start} ${rest}` : `{ ${start} for (; ${rest} $.close(${at}); }`;
}

/** An accessor that `super` may reach has its body in a method, which can be called on another object. */
function accessor(node: ts.AccessorDeclaration, to: Rewriter): string | undefined {
  const { name, parameters, body } = node;
  if (!body || !ts.isClassLike(node.parent) || !to.superMembers.has(name.getText())) return undefined;
  const head = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Static ? 'static ' : '';
  const [role, value] = ts.isGetAccessor(node) ? ['get', ''] : ['set', 'value'];
  const method = `$${role}_${name.getText()}`;
  const own = `${head}${method}(${parameters.map((parameter) => to.print(parameter))}) ${to.print(body)}`;
  return `${head}${role} ${name.getText()}(${value}) { return this.${method}(${value}); } ${own}`;
}

function isJump(node: ts.Node): node is Jump {
  return ts.isReturnStatement(node) || ts.isBreakOrContinueStatement(node);
}

function isTargetOf(jump: Jump, node: ts.Node): boolean {
  if (ts.isReturnStatement(jump)) return ts.isFunctionLike(node);
  if (jump.label) return ts.isLabeledStatement(node) && node.label.text === jump.label.text;
  return ts.isIterationStatement(node, false) || (ts.isBreakStatement(jump) && ts.isSwitchStatement(node));
}

/** The next `try` whose `finally` must run, for a jump that has come as far out as `from`. */
function finallyOnTheWay(jump: Jump, from: ts.Node): ts.TryStatement | undefined {
  for (let node = from.parent; !isTargetOf(jump, node); node = node.parent) {
    if (ts.isTryStatement(node) && node.finallyBlock && !isInside(from, node.finallyBlock)) return node;
  }
  return undefined;
}

/** A jump's position in the text is its number, and a `try`'s names its label and variables. */
function jumpFrom(jump: Jump, from: ts.Node, value: string): string {
  const next = finallyOnTheWay(jump, from)?.getStart();
  if (next !== undefined) return `{ $value${next} = (${value}); $way${next} = ${jump.getStart()}; break $try${next}; }`;
  return ts.isReturnStatement(jump) ? `return ${value};` : `${jump.getText()};`;
}

const THROWN = -1;

function tryFinally(node: ts.TryStatement, last: ts.Block, to: Rewriter): string {
  const id = node.getStart();
  const jumps: Jump[] = [];
  const collect = (inner: ts.Node): void => {
    if (isJump(inner)) jumps.push(inner);
    else if (!ts.isFunctionLike(inner) && inner !== last) ts.forEachChild(inner, collect);
  };
  collect(node);
  const leaving = jumps.filter((jump) =>
    isInside(node, ts.findAncestor(jump, (it) => isTargetOf(jump, it)) as ts.Node),
  );
  const body = node.catchClause
    ? `try ${to.print(node.tryBlock)} ${to.print(node.catchClause)}`
    : to.print(node.tryBlock);
  return [
    `{ let $way${id} = 0, $value${id};`,
    `$try${id}: { try { ${body} } catch ($thrown) { $value${id} = $thrown; $way${id} = ${THROWN}; } }`,
    to.print(last),
    `if ($way${id} === ${THROWN}) throw $value${id};`,
    ...leaving.map((jump) => `if ($way${id} === ${jump.getStart()}) ${jumpFrom(jump, node, `$value${id}`)}`),
    '}',
  ].join('\n');
}
