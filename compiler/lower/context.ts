import type { Heap, Ref } from '../heap.ts';
import { constant, local, node, nothing } from '../ir/build.ts';
import type { Expr, Variable } from '../ir/nodes.ts';
import type { Scope, Snapshot } from '../program/snapshot.ts';
import { bare, type FunctionNode, symbolOf, THIS } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import type { Place } from '../refusal.ts';
import type { Constants } from './constants.ts';
import { isBigintType } from './declared.ts';
import type { Numeric } from './operators.ts';

/** What lowering knows of the whole program. */
export interface Surroundings {
  readonly checker: ts.TypeChecker;
  readonly snapshot: Snapshot;
  readonly heap: Heap;
  readonly constants: Constants;
  /** A function of the run-time library. */
  library(name: string): Ref;
  /** A function that exists in the source only, as it is made at run time. */
  functionOf(declaration: FunctionNode): Ref;
}

/** The state of lowering one function. */
export class Context {
  readonly checker: ts.TypeChecker;
  receiver: Variable | null = null;
  private readonly variables = new Map<ts.Symbol, Variable>();

  constructor(
    readonly program: Surroundings,
    readonly itself: Ref,
    readonly declaration: FunctionNode,
    /** What the function captured, if it is a closure made at build time. */
    readonly captured: Scope,
  ) {
    this.checker = program.checker;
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
    return node({ is: 'call', name }, [constant(this.program.library(name).value, at), nothing(at), ...operands], at);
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
