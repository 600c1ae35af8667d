import type { Coverage } from '../coverage.ts';
import type { Heap, Ref } from '../heap.ts';
import { constant, local, node, nothing } from '../ir/build.ts';
import type { Expr, Role, Variable } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import type { Scope, Snapshot } from '../program/snapshot.ts';
import { bare, type FunctionNode, isInside, symbolOf, THIS } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import type { Place } from '../refusal.ts';
import { constructOf } from './accepted.ts';
import type { Constants } from './constants.ts';
import { isBigintType } from './declared.ts';
import type { Numeric } from './operators.ts';
import { refuseSyntax } from './unsupported.ts';

/** What lowering knows of the whole program. */
export interface Surroundings {
  readonly checker: ts.TypeChecker;
  readonly snapshot: Snapshot;
  readonly heap: Heap;
  readonly constants: Constants;
  /** A function of the run-time library. */
  library(name: string): Ref;
  roleOf(callable: Ref): Role | undefined;
  readonly coverage?: Coverage;
}

/** A function that is made at run time, inside another. */
export class Nested {
  constructor(
    readonly declaration: FunctionNode,
    readonly outer: Context,
  ) {}
}

export function nameOf(declaration: FunctionNode): string {
  const named = declaration.name ? declaration : declaration.parent;
  const name = ts.getNameOfDeclaration(named as ts.Declaration)?.getText() ?? 'callback';
  const owner = named.parent && ts.isClassLike(named.parent) ? named.parent.name?.text : undefined;
  const role = ts.isSetAccessor(declaration) ? 'set_' : '';
  return owner ? `${owner}_${role}${name}` : role + name;
}

/** The state of lowering one function. */
export class Context {
  readonly checker: ts.TypeChecker;
  receiver: Variable | null = null;
  /** What the outermost function captured, if it is a closure made at build time. */
  readonly captured: Scope;
  private readonly outer: Context | null;
  private readonly variables = new Map<ts.Symbol, Variable>();
  private readonly nested = new Map<FunctionNode, Nested>();

  constructor(
    readonly program: Surroundings,
    readonly itself: Ref,
    readonly declaration: FunctionNode,
  ) {
    this.checker = program.checker;
    this.outer = itself.js instanceof Nested ? itself.js.outer : null;
    this.captured = this.outer?.captured ?? program.snapshot.capturesOf(itself.js as object);
  }

  /** The function from build time that this one is, or stands in. */
  get outermost(): Context {
    return this.outer?.outermost ?? this;
  }

  /** Refuses a construct that is not in the accepted list. */
  accept(node: ts.Node, construct: string = constructOf(node) ?? refuseSyntax(node)): void {
    const { coverage } = this.program;
    if (coverage?.counts({ at: placeOf(node) })) coverage.add(construct);
  }

  /** A function that this one, or one around it, makes at run time. */
  functionOf(declaration: FunctionNode): Ref {
    if (declaration === this.declaration) return this.itself;
    if (this.outer && !isInside(declaration, this.declaration)) return this.outer.functionOf(declaration);
    if (!this.nested.has(declaration)) this.nested.set(declaration, new Nested(declaration, this));
    return this.program.heap.ref(this.nested.get(declaration) as Nested, nameOf(declaration), 'function');
  }

  variable(symbol: ts.Symbol): Variable {
    if (!this.variables.has(symbol)) this.variables.set(symbol, { name: symbol.name, temporary: false });
    return this.variables.get(symbol) as Variable;
  }

  /** Something that the build-time stage made. */
  constant(js: unknown, name: string, at: Place): Expr {
    return constant(this.program.heap.valueOf(js, name, at), at, name || undefined);
  }

  self(at: Place): Expr {
    if (ts.isArrowFunction(this.declaration)) return this.constant(this.captured[THIS], 'self', at);
    this.receiver ??= { name: 'self', temporary: false };
    return local(this.receiver, at);
  }

  callLibrary(name: string, operands: readonly Expr[], at: Place): Expr {
    const callee = this.program.library(name);
    const role = this.program.roleOf(callee);
    return node({ is: 'call', name, role }, [constant(callee.value, at), nothing(at), ...operands], at);
  }

  /** Which of JavaScript's two arithmetics an operand belongs to. */
  numeric(expression: ts.Expression): Numeric {
    const operand = bare(expression);
    if (ts.isBinaryExpression(operand) && /^([-+*/%&|^]|<<|>>>?)=?$/.test(operand.operatorToken.getText())) {
      return this.numeric(operand.right);
    }
    if (ts.isPrefixUnaryExpression(operand) || ts.isPostfixUnaryExpression(operand)) {
      const converts = operand.operator === ts.SyntaxKind.PlusToken;
      return converts ? 'number' : this.numeric(operand.operand);
    }
    let type = this.checker.getTypeAtLocation(expression);
    // Narrowing can leave `never` where the variable itself has a perfectly good type.
    const symbol = type.flags & ts.TypeFlags.Never ? symbolOf(operand, this.checker) : undefined;
    if (symbol) type = this.checker.getTypeOfSymbol(symbol);
    return isBigintType(type) ? 'bigint' : 'number';
  }
}
