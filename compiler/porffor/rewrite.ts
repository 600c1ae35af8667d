// Rewrites a script's TypeScript into TypeScript that Porffor gets right, or refuses it. Uses of static code become
// calls of their bindings, and `$` is the prelude.

import { join } from 'node:path';
import { placeOf } from '../program/check.ts';
import { isJavaScript } from '../program/paths.ts';
import ts from '../program/typescript.js';
import { refuse } from '../refusal.ts';
import type { Binding, Bindings } from './bindings.ts';
import { PRELUDE } from './built-ins.ts';
import { importedBy, type Modules } from './modules.ts';
import { dispatcher } from './packages.ts';
import { rewriteMember } from './rewrite-members.ts';
import { rewriteOperator } from './rewrite-operators.ts';
import { rewriteStatement } from './rewrite-statements.ts';
import { membersOf } from './types.ts';

const Syntax = ts.SyntaxKind;
const POLL = 'Keep the state in an object, and poll.';

const REFUSED: Readonly<Partial<Record<ts.SyntaxKind, readonly [what: string, hint: string]>>> = {
  [Syntax.RegularExpressionLiteral]: ['regular expressions', 'Use `split`, `indexOf`, `startsWith` or a loop.'],
  [Syntax.AsyncKeyword]: ['`async` functions', POLL],
  [Syntax.AwaitExpression]: ['`await`', POLL],
  [Syntax.YieldExpression]: ['generators', 'Return an array.'],
  [Syntax.TaggedTemplateExpression]: ['tagged templates', 'Call the function.'],
  [Syntax.MetaProperty]: ['`import.meta` or `new.target`', 'Do this at build time, in a module named `*.static.ts`.'],
  [Syntax.ImportKeyword]: ['`import()`', 'Use an `import` statement.'],
  [Syntax.Decorator]: ['decorators', 'Call the function.'],
};

export function refuseInScript(node: ts.Node, what: string, hint: string): never {
  return refuse(placeOf(node), `A script cannot use ${what}.`, hint);
}

/** As `tsfw_static_trap` reads a site. */
const LINES_PER_FILE = 2 ** 20;

export class Rewriter {
  private readonly bigints: string[] = [];
  private readonly firstSite: number;
  private readonly dispatchers = new Map<string, string>();
  /** It is JavaScript, so its types are only guesses. */
  readonly isPackage: boolean;
  /** The names that stand after `super.` anywhere in the script. */
  readonly superMembers: ReadonlySet<string>;

  constructor(
    private readonly file: ts.SourceFile,
    readonly checker: ts.TypeChecker,
    private readonly modules: Modules,
    readonly bindings: Bindings,
  ) {
    this.firstSite = modules.scripts.indexOf(file) * LINES_PER_FILE;
    this.isPackage = isJavaScript(file.fileName);
    this.superMembers = new Set(modules.scripts.flatMap(({ text }) => text.match(/(?<=\bsuper\s*\.\s*)[\w$]+/g) ?? []));
  }

  module(): string {
    const body = this.file.statements.map((statement) => this.print(statement));
    return [
      `import * as $ from ${JSON.stringify(join(PRELUDE, 'index.ts'))};`,
      'var $owner;',
      ...this.dispatchers.values(),
      ...this.bigints.map((digits, index) => `const $big${index} = $.global_BigInt('${digits}');`),
      ...body,
    ].join('\n');
  }

  typeOf(node: ts.Node): ts.Type {
    const isKnown = !this.isPackage || ts.isLiteralExpression(node) || node.kind === Syntax.NullKeyword;
    if (isKnown) return this.checker.getTypeAtLocation(node);
    return this.checker.getAnyType();
  }

  isStatic(node: ts.Expression): boolean {
    return !this.isPackage && this.bindings.isStatic(node);
  }

  /** The name of a function that calls a method of a value of no known type. */
  dispatcherOf(method: string, count: number): string {
    const name = `$${method}${count}`;
    this.dispatchers.set(name, dispatcher(name, method, count));
    return name;
  }

  isArray(type: ts.Type): boolean {
    return membersOf(type.getNonNullableType()).every(
      (it) => this.checker.isArrayType(it) || this.checker.isTupleType(it),
    );
  }

  print(node: ts.Node): string {
    if (ts.isPartOfTypeNode(node) || ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node))
      return node.getText();
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return this.importOrExport(node);
    const refused = REFUSED[(node as ts.FunctionDeclaration).asteriskToken ? Syntax.YieldExpression : node.kind];
    if (refused) refuseInScript(node, ...refused);
    if (ts.isBigIntLiteral(node)) return `$big${this.bigints.push(node.text.slice(0, -1)) - 1}`;
    if (ts.isShorthandPropertyAssignment(node) && !node.objectAssignmentInitializer) {
      return `${node.name.text}: ${this.expression(node.name)}`;
    }
    if (isValue(node)) return this.expression(node);
    return this.markOf(node) + (rewriteStatement(node, this) ?? this.copy(node));
  }

  /** The node's own text, with its children rewritten, or swapped for what `swap` gives. */
  copy(node: ts.Node, swap?: (child: ts.Node) => string | undefined): string {
    const { text } = this.file;
    let copied = '';
    let from = node.getStart();
    ts.forEachChild(node, (child) => {
      copied += text.slice(from, child.getStart()) + (swap?.(child) ?? this.print(child));
      from = child.end;
    });
    return copied + text.slice(from, node.end);
  }

  call(binding: Binding): string {
    const index = this.bindings.all.indexOf(binding);
    return `native_call(${index}, [${binding.operands.map(({ node }) => this.print(node)).join(', ')}])`;
  }

  private expression(node: ts.Expression): string {
    if (!this.isStatic(node)) return rewriteOperator(node, this) ?? rewriteMember(node, this) ?? this.copy(node);
    const constant = ts.isPropertyAccessExpression(node) ? this.checker.getConstantValue(node) : undefined;
    return constant === undefined ? this.call(this.bindings.bind(node) as Binding) : `(${JSON.stringify(constant)})`;
  }

  /** Each use of a static import is a binding, so the import itself goes. */
  private importOrExport(node: ts.ImportDeclaration | ts.ExportDeclaration): string {
    const from = importedBy(node, this.checker);
    return from && this.modules.statics.has(from) ? '' : node.getText();
  }

  /** Notes the line of a statement as it begins, for a trap to name. */
  private markOf(node: ts.Node): string {
    const isListed = ts.isBlock(node.parent) || ts.isSourceFile(node.parent) || ts.isCaseOrDefaultClause(node.parent);
    if (!isListed || ts.isFunctionDeclaration(node) || ts.isBlock(node)) return '';
    const site = this.firstSite + placeOf(node).line;
    // C at a module's top level would land outside any function.
    return ts.isSourceFile(node.parent) ? `;native_mark(${site});` : `;Porffor.c\`tsfw_site = ${site};\`;`;
  }
}

/** Whether the node is an expression that is evaluated, and not the name of something. */
function isValue(node: ts.Node): node is ts.Expression {
  if (!ts.isExpression(node)) return false;
  if (!ts.isIdentifier(node)) return true;
  const { name, label, propertyName } = node.parent as Partial<ts.BindingElement & ts.LabeledStatement>;
  return node !== name && node !== label && node !== propertyName;
}
