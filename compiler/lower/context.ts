import type { Coverage } from '../coverage.ts';
import type { Heap, Ref } from '../heap.ts';
import { constant, get, local, node, nothing, whole } from '../ir/build.ts';
import type { MathName } from '../ir/math.ts';
import type { Expr, Role, Template, Variable } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { isJavaScript } from '../program/paths.ts';
import type { Declaration, Scope, Snapshot } from '../program/snapshot.ts';
import { bare, type FunctionNode, isInside, symbolOf, THIS } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, refuse } from '../refusal.ts';
import { remember } from '../remember.ts';
import { constructOf } from './accepted.ts';
import { BOXED, boxedIn } from './closures.ts';
import type { Constants } from './constants.ts';
import type { Construction } from './constructors.ts';
import { isBigintType } from './declared.ts';
import { isOptedIn } from './floats.ts';
import { type Numeric, negate } from './operators.ts';
import { refuseSyntax } from './unsupported.ts';

/** What lowering knows of the whole program. */
export interface Surroundings {
  readonly snapshot: Snapshot;
  readonly heap: Heap;
  readonly constants: Constants;
  /** A function of the run-time library. */
  library(name: string): Ref;
  synthetic(key: string, make: () => Template): Ref;
  roleOf(callable: Ref): Role | undefined;
  declarationOf(callable: object): Declaration | undefined;
  constructionOf(type: unknown, at: Place): Construction;
  readonly coverage?: Coverage;
}

/** A function that is made at run time, inside another. */
export class Nested {
  constructor(
    readonly declaration: FunctionNode,
    readonly outer: Context,
  ) {}
}

export function nameOf(declaration: Declaration): string {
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
  /** The object that holds what this function captured at run time, if it did. */
  closure: Variable | null = null;
  /** The parameters after the declared ones, which it reads through `arguments`. */
  readonly undeclared: Variable[] = [];
  readonly construction: Construction | null;
  /** It is JavaScript. */
  readonly isUntyped: boolean;
  /** It may use fractions wherever it likes. Code that cannot name `f64` may if the program does. */
  readonly isOptedIn: boolean;
  /** What the outermost function captured, if it is a closure made at build time. */
  readonly captured: Scope;
  private readonly outer: Context | null;
  private readonly variables = new Map<ts.Symbol, Variable>();
  private boxed: ReadonlySet<ts.Symbol> | undefined;
  private readonly nested = new Map<FunctionNode, Nested>();

  constructor(
    readonly program: Surroundings,
    /** For a constructor, its class. */
    readonly itself: Ref,
    readonly declaration: Declaration,
    construction?: Construction,
  ) {
    this.construction = construction ?? null;
    this.isUntyped = isJavaScript(declaration.getSourceFile().fileName);
    this.checker = program.snapshot.checkerOf(declaration);
    this.isOptedIn = program.heap.hasFloats && (this.isUntyped || isOptedIn(declaration.getSourceFile(), this.checker));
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
    if (coverage && !coverage.has(construct) && coverage.counts({ at: placeOf(node) })) coverage.add(construct);
  }

  /** A function that this one, or one around it, makes at run time. */
  functionOf(declaration: FunctionNode): Ref {
    if (declaration === this.declaration) return this.itself;
    if (this.outer && !isInside(declaration, this.declaration)) return this.outer.functionOf(declaration);
    const nested = remember(this.nested, declaration, () => new Nested(declaration, this));
    return this.program.heap.ref(nested, nameOf(declaration), 'function');
  }

  variable(symbol: ts.Symbol): Variable {
    return remember(this.variables, symbol, () => ({ name: symbol.name, temporary: false }));
  }

  /** Whether a variable is kept in a short-lived object, which closures share with its function. */
  isBoxed(symbol: ts.Symbol): boolean {
    const { outermost } = this;
    outermost.boxed ??= boxedIn(outermost.declaration, this.checker);
    return outermost.boxed.has(symbol);
  }

  /** A variable of this function, or one that it captured at run time. */
  read(name: ts.Expression): Expr {
    const at = placeOf(name);
    const symbol = symbolOf(name, this.checker) as ts.Symbol;
    const variable = local(this.variable(symbol), at);
    return this.isBoxed(symbol) ? get(variable, BOXED, at) : variable;
  }

  /** Something that the build-time stage made. */
  constant(js: unknown, name: string, at: Place): Expr {
    if (Object.is(js, -0)) return negate('number', whole('number', 0, at), at);
    return constant(this.program.heap.valueOf(js, name, at), at, name || undefined);
  }

  self(at: Place): Expr {
    if (ts.isArrowFunction(this.declaration)) {
      return this.receiver ? local(this.receiver, at) : this.constant(this.captured[THIS], 'self', at);
    }
    if (this.closure) {
      refuse(
        at,
        'A function that captures variables cannot have a `this` of its own.',
        'Use an arrow function, or a class.',
      );
    }
    this.receiver ??= { name: 'self', temporary: false };
    return local(this.receiver, at);
  }

  /** `math` is what the function computes, for integers. */
  callLibrary(name: string, operands: readonly Expr[], at: Place, math?: MathName): Expr {
    const callee = this.program.library(name);
    const role = this.program.roleOf(callee);
    return node({ is: 'call', name, role, math }, [constant(callee.value, at), nothing(at), ...operands], at);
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
