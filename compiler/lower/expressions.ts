import { boolean, cond, constant, hold, inspect, node, not, nothing, seq, whole } from '../ir/build.ts';
import { type Comparison, type Expr, INSTANCE_OF } from '../ir/nodes.ts';
import { NULL } from '../ir/value.ts';
import { mapResults } from '../ir/walk.ts';
import { placeOf } from '../program/check.ts';
import { bare, capturedBy, isFunctionNode, symbolOf } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { refuse, refuseDynamic } from '../refusal.ts';
import { lowerChain } from './calls.ts';
import type { Context } from './context.ts';
import { exact, operate } from './operators.ts';
import { isAccess, isQualifiedName, lowerName, lowerTarget, refuseCapture } from './references.ts';
import { refuseSyntax } from './unsupported.ts';

const Kind = ts.SyntaxKind;

const LONGEST_LABEL = 60;

export function lowerExpression(context: Context, expression: ts.Expression): Expr {
  const source = bare(expression);
  const at = placeOf(source);
  const known = context.program.constants.of(source);
  if (known !== undefined) {
    const text = source.getText();
    const isWorthQuoting =
      /^(?![-\d'"`])/.test(text) && text.length <= LONGEST_LABEL && !/[\n'"`]|\*\/|\/\*/.test(text);
    const value = context.constant(known, isWorthQuoting ? text : '', at);
    return ts.isIdentifier(source) ? checkedConstant(context, source, value) : value;
  }
  if (ts.isIdentifier(source) || isQualifiedName(context, source)) return lowerName(context, source);
  if (isAccess(source) || ts.isCallExpression(source)) return lowerChain(context, source);
  if (ts.isBinaryExpression(source)) return lowerBinary(context, source);
  if (ts.isPrefixUnaryExpression(source) || ts.isPostfixUnaryExpression(source)) return lowerUnary(context, source);
  if (ts.isConditionalExpression(source)) {
    const [yes, no] = [source.whenTrue, source.whenFalse].map((arm) => lowerExpression(context, arm));
    return cond(lowerTest(context, source.condition), yes, no);
  }
  if (ts.isVoidExpression(source)) return seq([lowerEffect(context, source.expression)], nothing(at));
  if (isFunctionNode(source)) {
    for (const name of capturedBy(source, context.checker).values()) {
      if (!symbolOf(name, context.checker)?.declarations?.some(isFunctionNode)) refuseCapture(name);
    }
    return constant(context.program.functionOf(source).value, at);
  }
  if (source.kind === Kind.TrueKeyword || source.kind === Kind.FalseKeyword) {
    return boolean(source.kind === Kind.TrueKeyword, at);
  }
  if (source.kind === Kind.NullKeyword) return constant(NULL, at);
  return source.kind === Kind.ThisKeyword ? context.self(at) : refuseSyntax(source);
}

/** A module's constant goes the long way if it has a declared type, so that its value is checked against it. */
function checkedConstant(context: Context, name: ts.Identifier, value: Expr): Expr {
  const declaration = symbolOf(name, context.checker)?.valueDeclaration;
  const isAnnotated = declaration && ts.isVariableDeclaration(declaration) && declaration.type !== undefined;
  if (
    !isAnnotated ||
    declaration.getSourceFile().isDeclarationFile ||
    !ts.isSourceFile(declaration.parent.parent.parent)
  ) {
    return value;
  }
  return seq([lowerName(context, name)], value);
}

/** As a boolean. */
export function lowerTest(context: Context, expression: ts.Expression): Expr {
  const source = bare(expression);
  const operator = ts.isBinaryExpression(source) ? source.operatorToken.getText() : '';
  if (ts.isBinaryExpression(source) && (operator === '&&' || operator === '||')) {
    const operands = [lowerTest(context, source.left), lowerTest(context, source.right)];
    return node({ is: operator === '&&' ? 'and' : 'or' }, operands, placeOf(source));
  }
  return truthy(lowerExpression(context, source));
}

function truthy(value: Expr): Expr {
  // Testing each arm on its own keeps what the choice between them says.
  if (value.is === 'cond' || value.is === 'seq') return mapResults(value, truthy);
  const isBoolean = value.is === 'compare' || value.is === 'not' || value.is === 'and' || value.is === 'or';
  return isBoolean ? value : node({ is: 'truthy' }, [value], value.at);
}

export function isNullish(value: Expr): Expr {
  return node({ is: 'compare', operator: '==' }, [value, constant(NULL, value.at)], value.at);
}

/** For its effects alone, which spares the temporaries that its value would need. */
export function lowerEffect(context: Context, expression: ts.Expression): Expr {
  const source = bare(expression);
  if (ts.isPrefixUnaryExpression(source) || ts.isPostfixUnaryExpression(source))
    return lowerUnary(context, source, false);
  if (!ts.isBinaryExpression(source)) return lowerExpression(context, source);
  const operator = source.operatorToken.getText();
  if (operator === ',') return seq([lowerEffect(context, source.left)], lowerEffect(context, source.right));
  return isAssignment(source) ? lowerAssignment(context, source, false) : lowerExpression(context, source);
}

function isAssignment({ operatorToken }: ts.BinaryExpression): boolean {
  return operatorToken.kind >= Kind.FirstAssignment && operatorToken.kind <= Kind.LastAssignment;
}

function lowerBinary(context: Context, source: ts.BinaryExpression): Expr {
  const operator = source.operatorToken.getText();
  const at = placeOf(source.operatorToken);
  if (isAssignment(source)) return lowerAssignment(context, source, true);
  if (operator === ',') return seq([lowerEffect(context, source.left)], lowerExpression(context, source.right));
  if (operator === 'in')
    refuseDynamic(
      at,
      '`in` looks up names, which objects lose at run time.',
      'Use `instanceof`, or a field that says the kind.',
    );
  if (/^(!|=)==?$/.test(operator)) {
    const equal = lowerEquality(context, source, operator.length === 3 ? '===' : '==');
    return operator[0] === '!' ? not(equal) : equal;
  }
  const isLogical = operator === '&&' || operator === '||';
  if (isLogical && isBoolean(context, source.left) && isBoolean(context, source.right))
    return lowerTest(context, source);

  const left = lowerExpression(context, source.left);
  const right = lowerExpression(context, source.right);
  if (isLogical || operator === '??') return inspect(left, (read) => shortCircuit(operator, read, right));
  if (operator === 'instanceof') return instanceOf(context, left, right);
  if (/^[<>]=?$/.test(operator)) return node({ is: 'compare', operator: operator as Comparison }, [left, right], at);
  return operate(operator, context.numeric(source), left, right, at);
}

function instanceOf(context: Context, value: Expr, type: Expr): Expr {
  const { heap } = context.program;
  const [holder] = heap.members((type.is === 'get' ? type.operands[0] : type).value);
  const js = holder && (type.is === 'get' ? Reflect.get(holder.js as object, type.name) : holder.js);
  if (typeof js !== 'function') refuse(type.at, '`instanceof` needs the name of a class.', 'Name the class itself.');
  const name = `${INSTANCE_OF}${heap.ref(js, js.name).id}`;
  return inspect(value, (read) =>
    cond(isNullish(read), boolean(false, type.at), node({ is: 'get', name }, [read], type.at)),
  );
}

function isBoolean(context: Context, expression: ts.Expression): boolean {
  return (context.checker.getTypeAtLocation(expression).flags & ts.TypeFlags.BooleanLike) !== 0;
}

function shortCircuit(operator: string, left: Expr, right: Expr): Expr {
  if (operator === '??') return cond(isNullish(left), right, left);
  return operator === '&&' ? cond(truthy(left), right, left) : cond(truthy(left), left, right);
}

function lowerEquality(context: Context, source: ts.BinaryExpression, operator: Comparison): Expr {
  const at = placeOf(source.operatorToken);
  const sides = [bare(source.left), bare(source.right)];
  const asked = sides.find(ts.isTypeOfExpression);
  const name = sides.find(ts.isStringLiteralLike)?.text;
  if (!asked || name === undefined) {
    return node(
      { is: 'compare', operator },
      sides.map((side) => lowerExpression(context, side)),
      at,
    );
  }
  return inspect(lowerExpression(context, asked.expression), (read) => {
    const nullish = name === 'object' ? constant(NULL, at) : nothing(at);
    const mayMatch = name === 'object' || name === 'undefined';
    const ifNullish = mayMatch ? node({ is: 'compare', operator: '===' }, [read, nullish], at) : boolean(false, at);
    return cond(isNullish(read), ifNullish, node({ is: 'typeof', name }, [read], at));
  });
}

function lowerAssignment(context: Context, source: ts.BinaryExpression, wanted: boolean): Expr {
  const operator = source.operatorToken.getText().slice(0, -1);
  const target = lowerTarget(context, source.left);
  const right = lowerExpression(context, source.right);
  const store = (value: Expr): Expr => {
    if (!wanted) return target.write(target.accept(value));
    const [save, read] = hold(value, 'value');
    return seq([save, target.write(target.accept(read))], read);
  };
  if (operator === '') return seq(target.setup, store(right));
  if (operator === '&&' || operator === '||' || operator === '??') {
    return seq(
      target.setup,
      inspect(target.read, (read) => shortCircuit(operator, read, store(right))),
    );
  }
  const at = placeOf(source.operatorToken);
  return seq(target.setup, store(operate(operator, context.numeric(source), target.read, right, at)));
}

function lowerUnary(
  context: Context,
  source: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression,
  wanted: boolean = true,
): Expr {
  const at = placeOf(source);
  const { operator, operand } = source;
  if (operator === Kind.ExclamationToken) return not(lowerTest(context, operand));
  const kind = context.numeric(operand);
  if (operator === Kind.PlusToken) return toNumber(lowerExpression(context, operand));
  if (operator === Kind.MinusToken)
    return operate('-', kind, whole(kind, 0, at), lowerExpression(context, operand), at);
  if (operator === Kind.TildeToken)
    return operate('^', kind, lowerExpression(context, operand), whole(kind, -1, at), at);

  const target = lowerTarget(context, operand);
  const stepped = (value: Expr): Expr =>
    operate(operator === Kind.PlusPlusToken ? '+' : '-', kind, value, whole(kind, 1, at), at);
  if (!wanted) return seq(target.setup, target.write(target.accept(stepped(target.read))));
  const isPrefix = ts.isPrefixUnaryExpression(source);
  if (isPrefix && target.read.is === 'local')
    return seq([target.write(target.accept(stepped(target.read)))], target.read);
  const [save, before] = hold(target.read, 'before');
  return seq(
    [...target.setup, save, target.write(target.accept(stepped(before)))],
    isPrefix ? stepped(before) : before,
  );
}

export function toNumber(value: Expr): Expr {
  return exact('number', node({ is: 'convert', kind: 'number' }, [value], value.at));
}

export function refuseFraction({ at }: Expr): never {
  return refuse(
    at,
    '`/` can give a fraction, and run-time code has no floating point.',
    'Divide under `Math.trunc(a / b)`, `(a / b) | 0` or `(a / b) >>> 0`.',
  );
}
