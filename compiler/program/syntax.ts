// Questions about TypeScript syntax that both the snapshot and lowering ask.

import ts from './typescript.js';

/** A function that may run at run time, so not a constructor. */
export type FunctionNode = Exclude<ts.FunctionLikeDeclaration, ts.ConstructorDeclaration> & {
  readonly body: ts.ConciseBody;
};

/** The name under which an arrow function captures `this`. */
export const THIS = '$this';

export function isFunctionNode(node: ts.Node): node is FunctionNode {
  return ts.isFunctionLike(node) && !ts.isConstructorDeclaration(node) && 'body' in node && node.body !== undefined;
}

/** Without the parentheses and type assertions around it. */
export function bare(node: ts.Expression): ts.Expression {
  const isWrapper =
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isSatisfiesExpression(node);
  return isWrapper ? bare(node.expression) : node;
}

/** What a name refers to, through any imports. */
export function symbolOf(node: ts.Node, checker: ts.TypeChecker): ts.Symbol | undefined {
  const symbol = ts.isShorthandPropertyAssignment(node.parent)
    ? checker.getShorthandAssignmentValueSymbol(node.parent)
    : checker.getSymbolAtLocation(node);
  return symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

export function isTopLevel(declaration: ts.Declaration): boolean {
  const root = ts.isBindingElement(declaration) ? ts.walkUpBindingElementsAndPatterns(declaration) : declaration;
  if (!ts.isVariableDeclaration(root)) return ts.isSourceFile(root) || ts.isSourceFile(root.parent);
  return ts.isVariableStatement(root.parent.parent) && ts.isSourceFile(root.parent.parent.parent);
}

export function isInside(node: ts.Node, outer: ts.Node): boolean {
  return ts.findAncestor(node, (ancestor) => ancestor === outer) !== undefined;
}

/** A class and its subclass may each have a `#name`, so the key says whose it is. */
export function propertyKey(name: ts.MemberName, checker: ts.TypeChecker): string {
  if (!ts.isPrivateIdentifier(name)) return name.text;
  return `${name.text.slice(1)}$${checker.getSymbolAtLocation(name)?.valueDeclaration?.pos ?? ''}`;
}

const VARIABLES = ts.SymbolFlags.Variable | ts.SymbolFlags.Function | ts.SymbolFlags.Class | ts.SymbolFlags.Enum;

/** What a function uses of the functions and blocks around it: each name, and a place where it is used. */
export function capturedBy(callable: FunctionNode, checker: ts.TypeChecker): Map<string, ts.Node> {
  const captured = new Map<string, ts.Node>();
  if (!ts.isArrowFunction(callable) && !ts.isFunctionExpression(callable) && !ts.isFunctionDeclaration(callable)) {
    return captured;
  }
  if (ts.isSourceFile(callable.parent)) return captured;
  const visit = (node: ts.Node, sharesThis: boolean): void => {
    if (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node)) return;
    if (node.kind === ts.SyntaxKind.ThisKeyword || node.kind === ts.SyntaxKind.SuperKeyword) {
      if (sharesThis) captured.set(THIS, node);
    } else if (ts.isPropertyAccessExpression(node)) {
      visit(node.expression, sharesThis);
    } else if (ts.isIdentifier(node)) {
      const symbol = symbolOf(node, checker);
      const declaration = symbol && symbol.flags & VARIABLES ? symbol.valueDeclaration : undefined;
      const isNear = declaration?.getSourceFile() === node.getSourceFile();
      if (declaration && isNear && !isTopLevel(declaration) && !isInside(declaration, callable)) {
        captured.set(node.text, node);
      }
    } else {
      const keepsThis = ts.isArrowFunction(node) || !(ts.isFunctionLike(node) || ts.isClassLike(node));
      ts.forEachChild(node, (child) => visit(child, sharesThis && keepsThis));
    }
  };
  visit(callable, true);
  return captured;
}
