// Questions about TypeScript syntax that both the snapshot and lowering ask.

import { isJavaScript } from './paths.ts';
import ts from './typescript.js';

/** A function that may run at run time, so not a constructor. */
export type FunctionNode = Exclude<ts.FunctionLikeDeclaration, ts.ConstructorDeclaration> & {
  readonly body: ts.ConciseBody;
};

/** The name under which an arrow function captures `this`. */
export const THIS = '$this';
/** The name under which a module's scope has a default export that no variable holds. */
export const DEFAULT = '$default';

export function isFunctionNode(node: ts.Node): node is FunctionNode {
  return ts.isFunctionLike(node) && !ts.isConstructorDeclaration(node) && 'body' in node && node.body !== undefined;
}

export function isAccess(node: ts.Node): node is ts.AccessExpression {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

/** Parentheses, or a type assertion. */
export function isWrapper(node: ts.Node): node is ts.ParenthesizedExpression {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isSatisfiesExpression(node)
  );
}

export function bare(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? bare(node.expression) : node;
}

/** What a name refers to, through any imports. `export default x` copies a variable, so it is not looked through. */
export function symbolOf(node: ts.Node, checker: ts.TypeChecker): ts.Symbol | undefined {
  const symbol = ownSymbolOf(node, checker);
  if (!symbol || !(symbol.flags & ts.SymbolFlags.Alias)) return symbol;
  const target = checker.getAliasedSymbol(symbol);
  if (!(target.flags & ts.SymbolFlags.Variable) || isConst(target.valueDeclaration)) return target;
  for (let step: ts.Symbol | undefined = symbol; step && step !== target; ) {
    if (step.declarations?.some(ts.isExportAssignment)) return step;
    step = step.flags & ts.SymbolFlags.Alias ? checker.getImmediateAliasedSymbol(step) : undefined;
  }
  return target;
}

/** What a name refers to in its own file. */
export function ownSymbolOf(node: ts.Node, checker: ts.TypeChecker): ts.Symbol | undefined {
  const { parent } = node;
  // `constructor(private size)` declares a field too, but its name here is the parameter's.
  if (ts.isParameter(parent) && parent.name === node && ts.isParameterPropertyDeclaration(parent, parent.parent)) {
    return checker.getSymbolsOfParameterPropertyDeclaration(parent, parent.name.text)[0];
  }
  return ts.isShorthandPropertyAssignment(node.parent) && node.parent.name === node
    ? checker.getShorthandAssignmentValueSymbol(node.parent)
    : checker.getSymbolAtLocation(node);
}

/** Whether this is the `exports` or the `module` of a CommonJS file. */
export function isCommonJsName(name: ts.Node, checker: ts.TypeChecker): boolean {
  const isNamed = ts.isIdentifier(name) && (name.text === 'exports' || name.text === 'module');
  const isMember = (name.parent as ts.NamedDeclaration).name === name;
  return (
    isNamed && !isMember && isJavaScript(name.getSourceFile().fileName) && !ownSymbolOf(name, checker)?.valueDeclaration
  );
}

export function someNode(source: ts.Node, test: (node: ts.Node) => boolean): boolean {
  return test(source) || !!ts.forEachChild(source, (child) => someNode(child, test));
}

export function isConst(declaration: ts.Declaration | undefined): boolean {
  return declaration !== undefined && (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) !== 0;
}

/** Whether this names a module, a namespace or an enum itself, and not a value that merely has the type of one. */
export function isNamespaceName(node: ts.Expression, checker: ts.TypeChecker): boolean {
  const isName = ts.isPropertyAccessExpression(node)
    ? isNamespaceName(node.expression, checker)
    : ts.isIdentifier(node);
  return isName && ((symbolOf(node, checker)?.flags ?? 0) & (ts.SymbolFlags.ValueModule | ts.SymbolFlags.Enum)) !== 0;
}

/** The namespace whose field this variable really is. */
export function namespaceHolding(declaration: ts.Declaration): ts.ModuleDeclaration | undefined {
  const isVariable = ts.isVariableDeclaration(declaration) || ts.isBindingElement(declaration);
  const isExported = isVariable && ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export;
  return isExported ? ts.findAncestor(declaration, ts.isModuleDeclaration) : undefined;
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
  const declaration = checker.getSymbolAtLocation(name)?.valueDeclaration;
  return `${name.text.slice(1)}$${declaration?.pos}_${name.getSourceFile().end}`;
}

const { Variable, Function: Callable, Class, Enum, ValueModule } = ts.SymbolFlags;
const VARIABLES = Variable | Callable | Class | Enum | ValueModule;

/** What a function uses of the functions and blocks around it: each name, and a place where it is used. */
export function capturedBy(
  callable: FunctionNode | ts.ClassLikeDeclaration,
  checker: ts.TypeChecker,
): Map<string, ts.Node> {
  const captured = new Map<string, ts.Node>();
  if (!ts.findAncestor(callable.parent, opensScope)) return captured;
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
        captured.set(namespaceHolding(declaration)?.name.text ?? node.text, node);
      }
    } else {
      const keepsThis = ts.isArrowFunction(node) || !(ts.isFunctionLike(node) || ts.isClassLike(node));
      ts.forEachChild(node, (child) => visit(child, sharesThis && keepsThis));
    }
  };
  // For a class, it is what making an object uses.
  const parts = ts.isClassLike(callable)
    ? callable.members.filter((member) => ts.isConstructorDeclaration(member) || ts.isPropertyDeclaration(member))
    : [...callable.parameters, callable.body];
  for (const part of parts) visit(part, ts.isArrowFunction(callable));
  return captured;
}

/** Whether what is inside can have variables, or a `this`, that the module's top level has not. */
function opensScope(node: ts.Node): boolean {
  return (
    ts.isFunctionLike(node) ||
    ts.isBlock(node) ||
    ts.isModuleBlock(node) ||
    ts.isCaseBlock(node) ||
    ts.isIterationStatement(node, false) ||
    ts.isPropertyDeclaration(node) ||
    ts.isClassExpression(node)
  );
}
