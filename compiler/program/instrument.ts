// Puts probes into a module's text. Invariant: every line stays where it was, and top levels compute what they did.

import {
  capturedBy,
  DEFAULT,
  type FunctionNode,
  isCommonJsName,
  isFunctionNode,
  ownSymbolOf,
  propertyKey,
  symbolOf,
  THIS,
} from './syntax.ts';
import ts from './typescript.js';

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Adds the file's functions and classes to `functions`, in whose order they are numbered. `probed` has the paths of such files. */
export function instrument(
  file: ts.SourceFile,
  checker: ts.TypeChecker,
  functions: (FunctionNode | ts.ClassLikeDeclaration)[],
  probed: ReadonlyMap<string, unknown>,
): string {
  const edits: Edit[] = [];
  const insert = (at: number, text: string): unknown => edits.push({ start: at, end: at, text });
  const variables = topLevelNames(file, checker);
  const imports = importsByValue(file, checker, probed);
  const isCommonJs = !file.statements.some((it) => ts.isImportDeclaration(it) || /^export\b/.test(it.getText()));
  const scopeOf = (node: FunctionNode | ts.ClassLikeDeclaration): string | null => {
    const captured = [...capturedBy(node, checker).keys()].map((name) => (name === THIS ? `${THIS}: this` : name));
    return captured.length > 0 ? `() => ({ ${captured.join(', ')} })` : null;
  };

  const visitFunction = (node: FunctionNode): void => {
    const mark = `$tsfw[${functions.push(node) - 1}]`;
    const isValue = ts.isArrowFunction(node) || ts.isFunctionExpression(node);
    const scope = isValue || ts.isFunctionDeclaration(node) ? scopeOf(node) : null;
    if (scope && ts.isFunctionDeclaration(node) && node.name) {
      // A declaration is hoisted, and the code around it may return before it gets there.
      const first = (node.parent as ts.Block).statements?.[0] ?? node;
      edits.unshift({ start: first.pos, end: first.pos, text: `$tsfw.closure(${node.name.text}, ${scope});` });
    }
    // The parentheses keep `new function () {}` whole.
    const [open, close] = ts.isNewExpression(node.parent) ? '()' : ['', ''];
    if (scope && isValue) insert(node.getStart(), `${open}$tsfw.closure(`);
    if (ts.isBlock(node.body)) insert(node.body.getStart() + 1, `${mark};`);
    else insert(node.body.getStart(), `(${mark}, `);
    ts.forEachChild(node, visit);
    if (!ts.isBlock(node.body)) insert(node.end, ')');
    if (scope && isValue) insert(node.end, `, ${scope}, ${JSON.stringify(givenName(node))})${close}`);
  };

  /** A method is no expression, so what it captures is noted with the class or the object that has it. */
  const visitOwner = (node: ts.ClassLikeDeclaration | ts.ObjectLiteralExpression): void => {
    const members: readonly ts.Node[] = ts.isClassLike(node) ? node.members : node.properties;
    const closures = members.filter(isFunctionNode).flatMap((method) => {
      const scope = scopeOf(method);
      return scope ? [{ method, scope }] : [];
    });
    if (closures.length > 0 && !ts.isClassLike(node)) insert(node.getStart(), '$tsfw.methods(');
    ts.forEachChild(node, visit);
    const scopes = `{ ${closures.map(({ method, scope }) => `${functions.lastIndexOf(method)}: ${scope}`)} }`;
    if (!ts.isClassLike(node)) {
      if (closures.length > 0) insert(node.end, `, ${scopes})`);
      return;
    }
    const probes = node.members.filter(isPrivateField).map(({ name }) => {
      const key = JSON.stringify(propertyKey(name, checker));
      return `$tsfw.private(${key}, (it) => ${name.text} in it, (it) => it.${name.text});`;
    });
    if (closures.length > 0) probes.push(`$tsfw.methods(this, ${scopes});`);
    probes.push(`$tsfw.class(this, ${functions.push(node) - 1}, ${scopeOf(node)});`);
    insert(node.end - 1, `;static { ${probes.join(' ')} }`);
  };

  const visit = (node: ts.Node): void => {
    if (ts.isImportDeclaration(node) || (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node))) return;
    if (ts.isInterfaceDeclaration(node) || isAmbient(node)) return;
    if (ts.isHeritageClause(node) && node.token === ts.SyntaxKind.ImplementsKeyword) return;
    if (isFunctionNode(node)) visitFunction(node);
    else if (ts.isClassLike(node) || ts.isObjectLiteralExpression(node)) visitOwner(node);
    else if (ts.isIdentifier(node)) {
      if (isCommonJs && isCommonJsName(node, checker)) variables.add(node.text);
      if (imports.has(node.text) && imports.get(node.text) === ownSymbolOf(node, checker)) variables.add(node.text);
    } else if (!ts.isPrivateIdentifier(node)) ts.forEachChild(node, visit);
    else if (!checker.getSymbolAtLocation(node)?.declarations?.some(isPrivateField)) {
      // No probe can fetch a `#private` getter, so methods and accessors become ordinary ones with names of their own.
      const key = propertyKey(node, checker);
      const text = ts.isBinaryExpression(node.parent) ? `'${key}'` : key;
      edits.push({ start: node.getStart(), end: node.end, text });
    }
  };

  visit(file);
  const path = JSON.stringify(file.fileName);
  const ownImport = variables.has(DEFAULT) ? `import ${DEFAULT} from ${path};` : '';
  insert(file.text.length, `\n;${ownImport}$tsfw.module(${path}, () => ({ ${[...variables]} }));`);
  let text = '';
  let copied = 0;
  for (const edit of edits.sort((a, b) => a.start - b.start)) {
    text += file.text.slice(copied, edit.start) + edit.text;
    copied = edit.end;
  }
  return text + file.text.slice(copied);
}

function isPrivateField(node: ts.Node): node is ts.PropertyDeclaration & { name: ts.PrivateIdentifier } {
  return ts.isPropertyDeclaration(node) && ts.isPrivateIdentifier(node.name);
}

function isAmbient(node: ts.Node): boolean {
  return (
    ts.canHaveModifiers(node) && !!ts.getModifiers(node)?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword)
  );
}

/** The `name` that JavaScript gives a function from where it stands. */
function givenName(node: ts.ArrowFunction | ts.FunctionExpression): string {
  const parent = ts.findAncestor(node.parent, (outer) => !ts.isParenthesizedExpression(outer)) as ts.Node;
  const name = node.name ?? (ts.isBinaryExpression(parent) ? parent.left : (parent as ts.NamedDeclaration).name);
  return name && (ts.isMemberName(name) || ts.isStringLiteral(name)) ? name.text : '';
}

/** The imports that lead to no probed variable: JSON, packages and whole namespaces. Their importer keeps the value. */
function importsByValue(
  file: ts.SourceFile,
  checker: ts.TypeChecker,
  probed: ReadonlyMap<string, unknown>,
): Map<string, ts.Symbol | undefined> {
  const names = file.statements.filter(ts.isImportDeclaration).flatMap(({ importClause: clause }) => {
    if (!clause || clause.isTypeOnly) return [];
    const bindings = clause.namedBindings;
    const parts = !bindings ? [] : ts.isNamespaceImport(bindings) ? [bindings] : bindings.elements;
    return [clause, ...parts].flatMap((part) =>
      part.name && !ts.isTypeOnlyImportDeclaration(part) ? [part.name] : [],
    );
  });
  const byValue = names.filter((name) => {
    const symbol = symbolOf(name, checker);
    const declaration = symbol?.valueDeclaration ?? symbol?.declarations?.[0];
    if (!symbol || !declaration || ts.isSourceFile(declaration)) return true;
    const isValue =
      symbol.flags & (ts.SymbolFlags.Value | ts.SymbolFlags.Alias) && !(symbol.flags & ts.SymbolFlags.ConstEnum);
    return isValue && !probed.has(declaration.getSourceFile().fileName);
  });
  return new Map(byValue.map((name) => [name.text, ownSymbolOf(name, checker)]));
}

function topLevelNames(file: ts.SourceFile, checker: ts.TypeChecker): Set<string> {
  const names = new Set<string>();
  const addBinding = (name: ts.BindingName): void => {
    if (ts.isIdentifier(name)) names.add(name.text);
    else for (const element of name.elements) if (ts.isBindingElement(element)) addBinding(element.name);
  };
  const isValue = (name: ts.Node): boolean => ((symbolOf(name, checker)?.flags ?? 0) & ts.SymbolFlags.Value) !== 0;
  for (const statement of file.statements.filter((one) => !isAmbient(one))) {
    if (ts.isVariableStatement(statement)) {
      for (const { name } of statement.declarationList.declarations) addBinding(name);
    } else if (ts.isExportAssignment(statement) && !statement.isExportEquals) {
      if (!ts.isIdentifier(statement.expression) || isValue(statement.expression)) names.add(DEFAULT);
    } else if (ts.isModuleDeclaration(statement)) {
      if (isValue(statement.name)) names.add(statement.name.text);
    } else if (
      ts.isFunctionDeclaration(statement) ||
      ts.isClassDeclaration(statement) ||
      ts.isEnumDeclaration(statement)
    ) {
      names.add(statement.name?.text ?? DEFAULT);
    }
  }
  return names;
}
