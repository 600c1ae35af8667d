// Short-lived values: object and array literals, and `new`.
//
// Invariant: a field that a blueprint calls settled is set before any code but its maker's can see the object.

import { type Blueprint, elementTypeOf, type Heap } from '../heap.ts';
import { get, hold, node, seq, share, whole } from '../ir/build.ts';
import { type BlueprintOf, CONSTRUCT, type Expr } from '../ir/nodes.ts';
import { isConstant } from '../ir/value.ts';
import { placeOf } from '../program/check.ts';
import { bare, isFunctionNode } from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, refuse, refuseDynamic } from '../refusal.ts';
import { remember } from '../remember.ts';
import { BYTES } from '../runtime/hidden.ts';
import { TYPED_ARRAYS } from './accepted.ts';
import { lowerArguments } from './calls.ts';
import { lowerFunction } from './closures.ts';
import { builtInName, isBuiltInMember } from './constants.ts';
import { blueprintOfClass } from './constructors.ts';
import type { Context } from './context.ts';
import { declaredOfSymbol, declaredOfType, F64, isBigintType } from './declared.ts';
import { lowerExpression } from './expressions.ts';
import { isFloat } from './floats.ts';
import { fit, inFloats, wrap } from './operators.ts';
import { refuseSyntax } from './unsupported.ts';

/** A frame holds it, and block RAM leaves a stack little room. */
const LARGEST_ARRAY_BYTES = 4096;

/** One for each key, as the analysis tells places apart by their blueprints. */
type Blueprints = Map<unknown, Blueprint>;

/** `fill` gets a read of the new value. */
function make(blueprintOf: BlueprintOf, operands: Expr[], at: Place, fill: (made: Expr) => Expr[]): Expr {
  return share(node({ is: 'new', blueprintOf }, operands, at), (made) => seq(fill(made), made));
}

export function makeObject(name: string, fields: [string, Expr][], at: Place, traits: Partial<Blueprint> = {}): Expr {
  const settled = new Set(fields.map(([key]) => key));
  const blueprint: Blueprint = { name, kind: 'object', make: () => ({}), settled, ...traits };
  const set = (made: Expr, [key, value]: [string, Expr]): Expr =>
    node({ is: 'set', name: key, isInitial: true }, [made, value], at);
  return make(
    () => blueprint,
    [],
    at,
    (made) => fields.map((field) => set(made, field)),
  );
}

/** Its elements may be of different kinds, so they are fields. */
export function makeTuple(elements: readonly Expr[], at: Place): Expr {
  const fields = elements.map((element, index): [string, Expr] => [`${index}`, element]);
  return makeObject('tuple', [...fields, ['length', whole('number', elements.length, at)]], at, {
    role: 'tuple',
    make: () => Object.create(Array.prototype),
  });
}

function storeAll(made: Expr, elements: readonly Expr[], at: Place): Expr[] {
  return elements.map((element, i) =>
    node({ is: 'store', isInitial: true }, [made, whole('number', i, at), element], at),
  );
}

export function lowerObject(context: Context, source: ts.ObjectLiteralExpression): Expr {
  const { checker, program } = context;
  const wanted = checker.getContextualType(source)?.getNonNullableType();
  const fields = source.properties.map((property): [string, Expr] => {
    if (ts.isSpreadAssignment(property) || ts.isAccessor(property)) refuseSyntax(property);
    const { name } = property;
    const key = ts.isComputedPropertyName(name) ? program.constants.of(name.expression) : name.text;
    if (key === undefined || key === '__proto__') refuse(placeOf(name), 'This key must be a constant.', 'Name it.');
    const value = isFunctionNode(property)
      ? lowerFunction(context, property, property)
      : lowerExpression(context, ts.isPropertyAssignment(property) ? property.initializer : (name as ts.Identifier));
    // Only a type that was written down sets a range.
    const symbol = wanted?.getProperty(`${key}`);
    const isWritten = (symbol?.valueDeclaration as ts.PropertySignature | undefined)?.type !== undefined;
    return [`${key}`, fit(value, isWritten ? declaredOfSymbol(symbol, checker) : null)];
  });
  return makeObject(wanted?.aliasSymbol?.name ?? wanted?.symbol?.name ?? 'object', fields, placeOf(source));
}

/** The type that the literal is given decides, so that all the literals of one type are kept alike. */
function isFloatElement(context: Context, element: ts.Expression): boolean {
  const wanted = context.program.heap.hasFloats && context.checker.getContextualType(element);
  const declared = wanted ? declaredOfType(wanted) : null;
  return declared && declared.name !== 'number' ? declared.isFloat === true : isFloat(context, element);
}

/** Whether one array can hold these, or what `unwrap` makes of their types. */
export function hasOneKind(
  context: Context,
  elements: readonly ts.Expression[],
  unwrap: (type: ts.Type) => ts.Type = (type) => type,
): boolean {
  const { checker } = context;
  const kindOf = (element: ts.Expression): string => {
    const type = checker.getBaseTypeOfLiteralType(unwrap(checker.getTypeAtLocation(element)).getNonNullableType());
    if (declaredOfType(type)?.isFloat || isFloatElement(context, element)) return 'float';
    if (declaredOfType(type)) return isBigintType(type) ? 'bigint' : 'number';
    return checker.typeToString(type);
  };
  return new Set(elements.map(kindOf)).size <= 1;
}

export function lowerArray(context: Context, source: ts.ArrayLiteralExpression): Expr {
  const { checker } = context;
  const wanted = checker.getContextualType(source);
  const elements = source.elements.map((element) => {
    const value = lowerExpression(context, element);
    return isFloatElement(context, element) ? inFloats(value) : value;
  });
  const isTuple = checker.isTupleType(checker.getTypeAtLocation(source)) || (wanted && checker.isTupleType(wanted));
  return (isTuple && !hasOneKind(context, source.elements) ? makeTuple : makeArray)(elements, placeOf(source));
}

export function makeArray(elements: readonly Expr[], at: Place): Expr {
  const blueprint: Blueprint = {
    name: 'array',
    kind: 'array',
    category: `array ${at.path}:${at.line}:${at.column}`,
    make: () => elements.map(() => null),
  };
  return make(
    () => blueprint,
    [],
    at,
    (made) => storeAll(made, elements, at),
  );
}

function typedBlueprint(type: new (length: number) => object, length: bigint, at: Place): Blueprint {
  const bytes = (length * BigInt(elementTypeOf(new type(0))?.bits ?? 8)) / 8n;
  if (bytes < 0n || bytes > LARGEST_ARRAY_BYTES) {
    const cause = `An array made at run time lies on the stack, and may have ${LARGEST_ARRAY_BYTES} bytes, not ${bytes}.`;
    refuseDynamic(at, cause, 'Create it at module level or in a constructor, and reuse it.');
  }
  return { name: 'array', kind: 'array', make: () => new type(Number(length)) };
}

/** Zeros, of the type of `array` and as many as its longest has. */
export function blankLike(heap: Heap, array: Expr, at: Place): Expr {
  const known: Blueprints = new Map();
  const blueprintOf: BlueprintOf = (given, site) => {
    const { js } = heap.members(given)[0];
    const type = (js as object).constructor as Uint8ArrayConstructor;
    if (!elementTypeOf(js) || !TYPED_ARRAYS.includes(type.name)) {
      refuseDynamic(site, 'Run-time code can `slice` plain typed arrays only.', 'Copy the elements in a loop.');
    }
    const { hi } = heap.lengths(given);
    return remember(known, `${type.name} ${hi}`, () => typedBlueprint(type, hi, site));
  };
  return node({ is: 'new', blueprintOf }, [array], at);
}

/** `given` is a length, or the elements. */
export function lowerTypedArray(
  context: Context,
  name: string,
  given: Expr | readonly ts.Expression[],
  at: Place,
): Expr {
  if (name.startsWith('Float')) context.program.heap.requireFloats(`This makes a ${name}`, at);
  const known: Blueprints = new Map();
  const blueprintOf: BlueprintOf = (length, site) => {
    if (length.kind !== 'number' || !isConstant(length)) {
      const hint = 'Make the longest that is needed, and take a `subarray`. To copy an array, use `slice`.';
      refuseDynamic(site, 'An array made at run time needs a constant length, as there is no heap.', hint);
    }
    return remember(known, length.lo, () => typedBlueprint(Reflect.get(globalThis, name), length.lo, site));
  };
  if ('is' in given) return node({ is: 'new', blueprintOf }, [given], at);
  const elements = given.map((element) => {
    const value = lowerExpression(context, element);
    if (name.startsWith('Float')) return fit(value, F64);
    return name.startsWith('Big') ? wrap('bigint', 64, false, value) : wrap('number', 32, true, value);
  });
  return make(blueprintOf, [whole('number', elements.length, at)], at, (made) => storeAll(made, elements, at));
}

export function lowerNew(context: Context, source: ts.NewExpression): Expr {
  const at = placeOf(source);
  const builtIn = builtInName(source.expression, context.checker);
  const given = (source.arguments ?? []).map(bare);
  if (builtIn === 'DataView' && given.length > 0) {
    context.accept(source, 'new DataView');
    const traits = { make: () => Object.create(DataView.prototype) };
    return makeObject('DataView', [[BYTES, bytesOf(context, given, at)]], at, traits);
  }
  if (builtIn && TYPED_ARRAYS.includes(builtIn) && given.length === 1) {
    context.accept(source, 'new typed array');
    const first = (/^(Ui|I)nt8/.test(builtIn) && sizeOfNewBuffer(context, given[0])) || given[0];
    return lowerTypedArray(
      context,
      builtIn,
      ts.isArrayLiteralExpression(first) ? first.elements : lowerExpression(context, first),
      at,
    );
  }
  if (builtIn === 'Promise') {
    const hint = 'Wait for a `Signal` that the callback raises, or for `sleep(us)`, from `tsfw/hal`.';
    refuse(at, '`new Promise` hands out functions that can be kept for ever, which needs a heap.', hint);
  }
  if (builtIn) {
    const hint = 'Create it at module level or in a constructor, and reuse it.';
    refuseDynamic(at, `\`new ${builtIn}\` like this needs a heap, and run-time code has none.`, hint);
  }
  const known: Blueprints = new Map();
  const blueprintOf: BlueprintOf = (types, site) => {
    if (!isConstant(types)) refuse(site, '`new` needs a class that never changes.', 'Name the class itself.');
    const [type] = context.program.heap.members(types);
    return remember(known, type, () => blueprintOfClass(context.program, type?.js, site));
  };
  return share(lowerExpression(context, source.expression), (type) =>
    make(blueprintOf, [type], at, (made) => {
      const operands = [get(type, CONSTRUCT, at), made, ...lowerArguments(context, source)];
      return [node({ is: 'call', name: source.expression.getText() }, operands, at)];
    }),
  );
}

/** `n`, for `new ArrayBuffer(n)`. */
function sizeOfNewBuffer({ checker }: Context, source: ts.Expression): ts.Expression | undefined {
  const isBuffer = ts.isNewExpression(source) && builtInName(source.expression, checker) === 'ArrayBuffer';
  const size = isBuffer && source.arguments?.length === 1 ? bare(source.arguments[0]) : undefined;
  return size && !ts.isArrayLiteralExpression(size) ? size : undefined;
}

/** What `new DataView(…)` covers. Run-time code has no buffers, so `bytes.buffer` is reached through `bytes`. */
function bytesOf(context: Context, [buffer, offset, length]: readonly ts.Expression[], at: Place): Expr {
  const ownerOf = (source: ts.Expression | undefined, name: string): ts.Expression | undefined => {
    if (!source || !ts.isPropertyAccessExpression(source) || source.name.text !== name) return undefined;
    // The program's own objects may have a field of this name too.
    return context.isUntyped || isBuiltInMember(source, context.checker) ? source.expression : undefined;
  };
  const array = ownerOf(buffer, 'buffer');
  const isSum = offset && ts.isBinaryExpression(offset) && offset.operatorToken.kind === ts.SyntaxKind.PlusToken;
  const start = ownerOf(isSum ? offset.left : offset, 'byteOffset');
  const isRelative = array && length && start?.getText() === array.getText() && /^[\w$.#]+$/.test(array.getText());
  const given = lowerExpression(context, array ?? buffer);
  const bytes = !array ? get(given, BYTES, at) : isRelative ? given : context.callLibrary('wholeBuffer', [given], at);
  const from = isRelative ? (isSum ? offset.right : undefined) : offset;
  const [[saveBytes, all], [saveFirst, first]] = [
    bytes,
    from ? lowerExpression(context, from) : whole('number', 0, at),
  ].map((value) => hold(value));
  const rest = node({ is: 'arithmetic', operator: '-' }, [node({ is: 'length' }, [all], at), first], at);
  const count = length ? lowerExpression(context, length) : rest;
  return seq([saveBytes, saveFirst], context.callLibrary('bytesWithin', [all, first, count], at));
}
