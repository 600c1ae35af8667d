// Constructors that run at run time. Each takes the new object as its receiver, and returns it.

import type { Blueprint } from '../heap.ts';
import { get, local, node, nothing, perform, temporary } from '../ir/build.ts';
import { CONSTRUCT, type Expr, type Stmt, type Variable } from '../ir/nodes.ts';
import { chainOf } from '../objects.ts';
import { placeOf } from '../program/check.ts';
import { bare, type FunctionNode, isInside, propertyKey, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, refuse, refuseDynamic } from '../refusal.ts';
import { lowerArguments } from './calls.ts';
import type { Context, Surroundings } from './context.ts';
import { declaredOfSymbol } from './declared.ts';
import { lowerExpression } from './expressions.ts';
import { fit } from './operators.ts';
import type { StatementLowering } from './statements.ts';
import { refuseSyntax } from './unsupported.ts';

/** A class, or a plain function that is used as one. */
export class Construction {
  readonly declaration: ts.ClassLikeDeclaration | FunctionNode;
  /** The constructor's own text, if it has any. */
  readonly own: (ts.SignatureDeclaration & { body: ts.Block }) | undefined;
  readonly parent: Construction | null;
  /** The fields that are set before anything can look for them, and whether anything can look after that. */
  readonly settled: Set<string>;
  private isExposed: boolean;
  /** The fields without a first value that this constructor itself then settles. */
  private readonly assigned = new Set<string>();

  constructor(
    private readonly program: Surroundings,
    readonly type: { readonly name: string; readonly prototype: object },
    at: Place,
  ) {
    const declaration = typeof type === 'function' ? program.declarationOf(type) : undefined;
    if (!declaration || !type.prototype) {
      const cause = `\`${type?.name}\` is no class of the firmware, so run-time code cannot make one.`;
      refuseDynamic(at, cause, 'Create the object at module level or in a constructor, and reuse it.');
    }
    this.declaration = declaration;
    const isClass = ts.isClassLike(declaration);
    const own = isClass ? declaration.members.find((it) => ts.isConstructorDeclaration(it) && it.body) : declaration;
    this.own = own as Construction['own'];
    const parent = Object.getPrototypeOf(type);
    this.parent = isClass && parent !== Function.prototype ? program.constructionOf(parent, at) : null;
    this.settled = new Set(this.parent?.settled);
    this.isExposed = this.parent?.isExposed ?? false;
    this.findSettled();
  }

  private get fields(): ts.PropertyDeclaration[] {
    const { Static, Ambient, Abstract } = ts.ModifierFlags;
    const members = ts.isClassLike(this.declaration) ? this.declaration.members.filter(ts.isPropertyDeclaration) : [];
    return members.filter((field) => !(ts.getCombinedModifierFlags(field) & (Static | Ambient | Abstract)));
  }

  private get parameterFields(): ts.ParameterDeclaration[] {
    return this.own?.parameters.filter((it) => ts.isParameterPropertyDeclaration(it, it.parent)) ?? [];
  }

  private keyOf(name: ts.Node): string {
    if (ts.isStringLiteral(name)) return name.text;
    return ts.isMemberName(name) ? propertyKey(name, this.program.snapshot.checkerOf(name)) : refuseSyntax(name);
  }

  private findSettled(): void {
    const readable = new Set(this.settled);
    const exposes = (source: ts.Node): boolean => {
      const isOwnField = ts.isPropertyAccessExpression(source) && source.expression.kind === ts.SyntaxKind.ThisKeyword;
      if (isOwnField) return !readable.has(this.keyOf(source.name)) || isCalled(source);
      if (source.kind === ts.SyntaxKind.SuperKeyword) return !ts.isCallExpression(source.parent);
      return (
        source.kind === ts.SyntaxKind.ThisKeyword || ts.isReturnStatement(source) || !!ts.forEachChild(source, exposes)
      );
    };
    const settle = (key: string, value?: ts.Node): void => {
      this.isExposed ||= (value !== undefined && exposes(value)) || hasAccessor(this.type.prototype, key);
      if (!this.isExposed) for (const set of [this.settled, readable, this.assigned]) set.add(key);
    };
    this.isExposed ||= this.own?.parameters.some(({ initializer }) => initializer && exposes(initializer)) ?? false;
    for (const { name, initializer } of this.fields) {
      if (initializer) settle(this.keyOf(name), initializer);
      else readable.delete(this.keyOf(name));
    }
    for (const { name } of this.parameterFields) settle(this.keyOf(name));
    for (const statement of this.own?.body.statements ?? []) {
      const store = ts.isExpressionStatement(statement) ? statement.expression : statement;
      const isStore = ts.isBinaryExpression(store) && store.operatorToken.kind === ts.SyntaxKind.EqualsToken;
      if (isStore && isFieldOfThis(store.left)) settle(this.keyOf(store.left.name), store.right);
      else this.isExposed ||= exposes(statement);
    }
  }

  /** A class without a constructor passes its arguments on. */
  passedOn(): Variable[] {
    return this.own?.parameters.map(() => temporary('given')) ?? this.parent?.passedOn() ?? [];
  }

  lower(context: Context, statements: StatementLowering, parameters: readonly Variable[]): Stmt[] {
    const { checker } = context;
    const at = placeOf(this.declaration);
    const body = this.own?.body.statements ?? ([] as readonly ts.Statement[]);
    const position = body.findIndex(isSuperCall);
    const calls: Expr[] = [];
    if (this.parent) {
      if (this.own && position < 0)
        refuse(at, '`super(…)` must be a statement of the constructor itself.', 'Move it there.');
      const call = (body[position] as ts.ExpressionStatement | undefined)?.expression as ts.CallExpression | undefined;
      const given = call ? lowerArguments(context, call) : parameters.map((parameter) => local(parameter, at));
      const callee = get(context.constant(this.parent.type, '', at), CONSTRUCT, at);
      calls.push(node({ is: 'call', name: 'super' }, [callee, context.self(at), ...given], call ? placeOf(call) : at));
    }
    const define = (name: ts.Node, value: Expr): Expr =>
      node({ is: 'set', name: this.keyOf(name), isInitial: true }, [context.self(at), value], placeOf(name));
    for (const { name, initializer } of this.fields) {
      const declared = declaredOfSymbol(symbolOf(name, checker), checker);
      if (initializer) calls.push(define(name, fit(lowerExpression(context, initializer), declared)));
      else if (!this.assigned.has(this.keyOf(name))) calls.push(define(name, nothing(at)));
    }
    for (const { name } of this.parameterFields) calls.push(define(name, context.read(name as ts.Identifier)));
    const lowerAll = (sources: readonly ts.Statement[]): Stmt[] =>
      sources.flatMap((source) => statements.lower(source));
    return [
      ...lowerAll(body.slice(0, Math.max(position, 0))),
      ...calls.map(perform),
      ...lowerAll(body.slice(position + 1)),
    ];
  }

  /** Refuses a field that would hide an accessor, since setting it here would call that instead. */
  requirePlainFields(prototype: object): void {
    const hiding = [...this.fields, ...this.parameterFields].find(({ name }) =>
      hasAccessor(prototype, this.keyOf(name)),
    );
    if (hiding) refuse(placeOf(hiding), 'This field has the name of an accessor.', 'Rename one of them.');
    this.parent?.requirePlainFields(prototype);
  }
}

function hasAccessor(prototype: object, key: string): boolean {
  return chainOf(prototype).some((owner) => {
    const property = Object.getOwnPropertyDescriptor(owner, key);
    return property !== undefined && !property.writable;
  });
}

function isFieldOfThis(source: ts.Expression): source is ts.PropertyAccessExpression {
  return ts.isPropertyAccessExpression(source) && bare(source.expression).kind === ts.SyntaxKind.ThisKeyword;
}

/** A field that is called gets its object as `this`. */
function isCalled(source: ts.Expression): boolean {
  const call = ts.findAncestor(source, ts.isCallExpression);
  return call !== undefined && bare(call.expression) === source;
}

function isSuperCall(source: ts.Statement): boolean {
  const call = ts.isExpressionStatement(source) ? source.expression : source;
  return ts.isCallExpression(call) && call.expression.kind === ts.SyntaxKind.SuperKeyword;
}

/** Whether a store is one of those that fill a new object, and so may put a short-lived value in it. */
export function isInitialising(context: Context, target: ts.Expression): boolean {
  const loop = ts.findAncestor(target, (outer) => ts.isIterationStatement(outer, false));
  return context.construction !== null && isFieldOfThis(target) && !(loop && isInside(loop, context.declaration));
}

export function blueprintOfClass(program: Surroundings, type: unknown, at: Place): Blueprint {
  const construction = program.constructionOf(type, at);
  const { name, prototype } = construction.type;
  construction.requirePlainFields(prototype);
  // A subclass may have a setter where its parent's constructor means to set a field.
  const isPlain = ![...construction.settled].some((key) => hasAccessor(prototype, key));
  return {
    name,
    kind: 'object',
    make: () => Object.create(prototype),
    settled: isPlain ? construction.settled : new Set(),
  };
}
