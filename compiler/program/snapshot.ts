// Loads a program with probes in its text, so that what its top levels built can be tied back to the source:
// each module's variables, each function's declaration, and what each closure captured.

import { sourcesOf } from './check.ts';
import { loadProgram, type Program, type ProgramOptions } from './load.ts';
import { capturedBy, type FunctionNode, isFunctionNode, propertyKey, THIS } from './syntax.ts';
import ts from './typescript.js';

export type Scope = Readonly<Record<string, unknown>>;

export interface Snapshot {
  readonly program: Program;
  /** The top-level variables of each module that ran, by its path. */
  readonly modules: ReadonlyMap<string, Scope>;
  declarationOf(callable: object): FunctionNode | undefined;
  capturesOf(callable: object): Scope;
}

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export async function takeSnapshot(
  options: ProgramOptions,
  checked: ts.Program,
  runtime: readonly string[],
): Promise<Snapshot> {
  const functions: FunctionNode[] = [];
  const scopes = new Map<string, () => Scope>();
  const closures = new WeakMap<object, () => Scope>();
  const files = new Map(sourcesOf(checked).map((file) => [file.fileName, file]));
  const program = await loadProgram(options, {
    modules: runtime,
    rewrite(path: string): string | undefined {
      const file = files.get(path);
      return file && instrument(file, checked.getTypeChecker(), functions);
    },
    hooks: {
      module: (path: string, scope: () => Scope): unknown => scopes.set(path, scope),
      closure(callable: object, scope: () => Scope): object {
        closures.set(callable, scope);
        return callable;
      },
    },
  });
  return {
    program,
    modules: new Map([...scopes].map(([path, scope]) => [path, scope()])),
    declarationOf(callable: object): FunctionNode | undefined {
      // The text holds the marks of nested functions too; a function is numbered before those inside it.
      const marks = [...Function.prototype.toString.call(callable).matchAll(/\$tsfw\[([\de]+)]/g)];
      return functions[Math.min(...marks.map((mark) => Number(mark[1])))];
    },
    capturesOf: (callable: object): Scope => closures.get(callable)?.() ?? {},
  };
}

function instrument(file: ts.SourceFile, checker: ts.TypeChecker, functions: FunctionNode[]): string {
  const edits: Edit[] = [];
  const insert = (at: number, text: string): unknown => edits.push({ start: at, end: at, text });

  const visitFunction = (node: FunctionNode): void => {
    const mark = `$tsfw[${functions.push(node) - 1}]`;
    const captured = [...capturedBy(node, checker).keys()].map((name) => (name === THIS ? `${THIS}: this` : name));
    const scope = `() => ({ ${captured.join(', ')} })`;
    const isWrapped = captured.length > 0 && (ts.isArrowFunction(node) || ts.isFunctionExpression(node));
    if (captured.length > 0 && ts.isFunctionDeclaration(node) && node.name) {
      // A declaration is hoisted, and the code around it may return before it gets there.
      const first = (node.parent as ts.Block).statements?.[0] ?? node;
      edits.unshift({ start: first.pos, end: first.pos, text: `$tsfw.closure(${node.name.text}, ${scope});` });
    }
    if (isWrapped) insert(node.getStart(), '$tsfw.closure(');
    if (ts.isBlock(node.body)) insert(node.body.getStart() + 1, `${mark};`);
    else insert(node.body.getStart(), `(${mark}, `);
    ts.forEachChild(node, visit);
    if (!ts.isBlock(node.body)) insert(node.end, ')');
    if (isWrapped) insert(node.end, `, ${scope})`);
  };

  const visit = (node: ts.Node): void => {
    if (isFunctionNode(node)) visitFunction(node);
    else if (!ts.isPrivateIdentifier(node)) ts.forEachChild(node, visit);
    else {
      // Reflection cannot see `#private` members, so they become ordinary ones with names of their own.
      const key = propertyKey(node, checker);
      edits.push({
        start: node.getStart(),
        end: node.end,
        text: ts.isBinaryExpression(node.parent) ? `'${key}'` : key,
      });
    }
  };

  visit(file);
  insert(file.text.length, `\n;$tsfw.module(${JSON.stringify(file.fileName)}, () => ({ ${topLevelNames(file)} }));`);
  let text = '';
  let copied = 0;
  for (const edit of edits.sort((a, b) => a.start - b.start)) {
    text += file.text.slice(copied, edit.start) + edit.text;
    copied = edit.end;
  }
  return text + file.text.slice(copied);
}

function topLevelNames(file: ts.SourceFile): string[] {
  const names = new Set<string>();
  const addBinding = (name: ts.BindingName): void => {
    if (ts.isIdentifier(name)) names.add(name.text);
    else for (const element of name.elements) if (ts.isBindingElement(element)) addBinding(element.name);
  };
  for (const statement of file.statements) {
    const modifiers = ts.canHaveModifiers(statement) ? ts.getModifiers(statement) : undefined;
    if (modifiers?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword)) continue;
    if (ts.isVariableStatement(statement)) {
      for (const { name } of statement.declarationList.declarations) addBinding(name);
    } else if (
      ts.isFunctionDeclaration(statement) ||
      ts.isClassDeclaration(statement) ||
      ts.isEnumDeclaration(statement)
    ) {
      if (statement.name) names.add(statement.name.text);
    }
  }
  return [...names];
}
