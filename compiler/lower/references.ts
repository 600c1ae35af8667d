// Names, fields and elements: whatever can be read, and may be assigned.

import { assign, constant, get, hold, node, nothing, whole } from '../ir/build.ts';
import type { Declared, Expr } from '../ir/nodes.ts';
import { placeOf } from '../program/check.ts';
import { packagePath } from '../program/paths.ts';
import type { Scope } from '../program/snapshot.ts';
import {
  bare,
  DEFAULT,
  isAccess,
  isCommonJsName,
  isFunctionNode,
  isInside,
  isNamespaceName,
  isTopLevel,
  namespaceHolding,
  ownSymbolOf,
  propertyKey,
  symbolOf,
} from '../program/syntax.ts';
import ts from '../program/typescript.js';
import { type Place, refuse, refuseDynamic } from '../refusal.ts';
import { remember } from '../remember.ts';
import { functionNamed, lowerFunction } from './closures.ts';
import { isInitialising } from './constructors.ts';
import type { Context } from './context.ts';
import { declaredOfSymbol, declaredOfType, F64, isBigintType, isFloatArrayType, isTypedArrayType } from './declared.ts';
import { lowerExpression } from './expressions.ts';
import { fit, wrap } from './operators.ts';

const PRINTING = packagePath('compiler/runtime/print.ts');

export type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;

/** Somewhere to assign to. `setup` evaluates its object and index, once. */
export interface Target {
  readonly setup: readonly Expr[];
  readonly read: Expr;
  /** What the target makes of a value. Only the result may be written. */
  accept(value: Expr): Expr;
  write(value: Expr): Expr;
}

/** Whether this is `m.x` after `import * as m`, which names a variable and reads no field. */
export function isQualifiedName(context: Context, access: ts.Expression): boolean {
  if (!ts.isPropertyAccessExpression(access) || !isNamespaceName(access.expression, context.checker)) return false;
  const owner = symbolOf(access.expression, context.checker)?.valueDeclaration;
  return owner !== undefined && ts.isSourceFile(owner) && variableOf(context, access) !== null;
}

function declarationOf(symbol: ts.Symbol | undefined): ts.Declaration | undefined {
  return symbol?.declarations?.find(isFunctionNode) ?? symbol?.valueDeclaration ?? symbol?.declarations?.[0];
}

/** The module that keeps what a name stands for, and its key there. */
function variableOf(context: Context, name: ts.Expression): [Scope, string] | null {
  const keptIn = (file: ts.SourceFile, key: string): [Scope, string] | null => {
    const scope = context.program.snapshot.modules.get(file.fileName);
    return scope && Object.hasOwn(scope, key) ? [scope, key] : null;
  };
  const declaration = declarationOf(symbolOf(name, context.checker));
  if (declaration && isTopLevel(declaration) && !ts.isSourceFile(declaration)) {
    const own = ts.isExportAssignment(declaration) ? undefined : (declaration as ts.NamedDeclaration).name;
    const variable = keptIn(declaration.getSourceFile(), own?.getText() ?? DEFAULT);
    if (variable) return variable;
  }
  const isImport = ts.isIdentifier(name) && (ownSymbolOf(name, context.checker)?.flags ?? 0) & ts.SymbolFlags.Alias;
  return isImport || isCommonJsName(name, context.checker) ? keptIn(name.getSourceFile(), name.getText()) : null;
}

/** A value must fit its type from the start, but only if the type was spelled out. */
function explicit(declared: Declared | null): Declared | undefined {
  return declared && !/number|bigint/.test(declared.name) ? declared : undefined;
}

export function lowerName(context: Context, name: ts.Expression): Expr {
  const at = placeOf(name);
  const text = name.getText();
  const symbol = symbolOf(name, context.checker);
  const declaration = declarationOf(symbol);
  if (text === 'undefined' && !declaration) return nothing(at);
  const variable = variableOf(context, name);
  if (variable) {
    const declared = explicit(declaredOfSymbol(symbol, context.checker));
    const module = constant(context.program.heap.ref(variable[0], '').value, at);
    return node({ is: 'get', name: variable[1], declared }, [module], at);
  }
  if (!symbol || !declaration || isTopLevel(declaration) || declaration.getSourceFile() !== name.getSourceFile()) {
    const cause = `\`${text}\` is not a variable or function of the firmware, so run-time code cannot use it.`;
    refuseDynamic(at, cause, 'Use it at build time: put what is needed in a module-level `const`.');
  }
  if (declaration === context.outermost.declaration) return constant(context.outermost.itself.value, at);
  if (!isInside(declaration, context.outermost.declaration)) {
    const namespace = namespaceHolding(declaration)?.name.text;
    const key = namespace ?? text;
    if (!Object.hasOwn(context.captured, key)) {
      refuse(at, `Run-time code cannot see \`${text}\` from here.`, 'Keep it in a field or a module variable.');
    }
    const captured = context.constant(context.captured[key], key, at);
    return namespace ? get(captured, text, at) : captured;
  }
  if (ts.isEnumDeclaration(declaration)) return context.constant(localEnum(context, symbol, at), text, at);
  const callable = functionNamed(symbol, name);
  return callable ? lowerFunction(context, callable, name) : context.read(name);
}

const localEnums = new WeakMap<ts.Symbol, object>();

/** The object of an enum that is declared inside run-time code, which build time never made. */
function localEnum({ checker }: Context, symbol: ts.Symbol, at: Place): object {
  return remember(localEnums, symbol, () => {
    const members = (symbol.declarations ?? []).filter(ts.isEnumDeclaration).flatMap((it) => [...it.members]);
    const entries = members.flatMap((member) => {
      const [name, value] = [symbolOf(member.name, checker)?.name, checker.getConstantValue(member)];
      if (value === undefined) refuse(at, `\`${name}\` in this enum is no constant.`, 'Move the enum to module level.');
      const entry = [name, value];
      return typeof value === 'number' ? [entry, entry.toReversed()] : [entry];
    });
    return Object.fromEntries(entries);
  });
}

/** The field that an access names, or undefined if it is an element. */
export function keyOf(context: Context, access: Access): string | undefined {
  if (ts.isPropertyAccessExpression(access)) return propertyKey(access.name, context.checker);
  const key = context.program.constants.of(access.argumentExpression);
  return typeof key === 'string' ? key : undefined;
}

function declaredOfAccess(context: Context, access: Access): Declared | null {
  const { checker } = context;
  if (context.isUntyped) return null;
  const owner = checker.getTypeAtLocation(access.expression).getNonNullableType();
  const key = keyOf(context, access);
  const index = ts.isElementAccessExpression(access) && context.program.constants.of(access.argumentExpression);
  const symbol = index === false ? checker.getSymbolAtLocation(access) : owner.getProperty(String(index));
  if (symbol) return declaredOfSymbol(symbol, checker);
  const element = key === undefined ? owner.getNumberIndexType() : owner.getStringIndexType();
  const declared = element && !isTypedArrayType(owner) ? declaredOfType(element) : null;
  const holder = symbolOf(access.expression, checker)?.valueDeclaration as Partial<ts.VariableDeclaration> | undefined;
  const isInferred = declared?.name === 'number' && holder?.initializer !== undefined && !holder.type;
  return isInferred ? { ...declared, isInferred } : declared;
}

/** Reads a field or an element of `object`, which is the lowered `access.expression`. */
export function lowerAccess(context: Context, access: Access, object: Expr): Expr {
  const at = placeOf(ts.isPropertyAccessExpression(access) ? access.name : access);
  const name = keyOf(context, access);
  // `list['0']` is an element. Any other object takes a number for the same key.
  if (name !== undefined && /^(0|[1-9]\d{0,8})$/.test(name)) {
    const owner = context.checker.getTypeAtLocation(access.expression).getNonNullableType();
    if (context.checker.isArrayType(owner) || isTypedArrayType(owner))
      return node({ is: 'load' }, [object, whole('number', Number(name), at)], at);
  }
  if (name !== undefined) {
    return node({ is: 'get', name, declared: explicit(declaredOfAccess(context, access)) }, [object], at);
  }
  const index = lowerExpression(context, (access as ts.ElementAccessExpression).argumentExpression);
  return node({ is: 'load' }, [object, index], at);
}

export function lowerTarget(context: Context, expression: ts.Expression): Target {
  const target = bare(expression);
  const at = placeOf(target);
  const isName = ts.isIdentifier(target);
  if (!isName && !isAccess(target)) {
    refuseDynamic(at, 'Run-time code cannot assign to this pattern.', 'Assign one variable at a time.');
  }
  const place = isName ? lowerName(context, target) : lowerExpression(context, target);
  if (place.is === 'refused') throw place.refusal;
  if (place.is !== 'local' && place.is !== 'get' && place.is !== 'load') {
    const hint = 'Keep it in a field or a module variable.';
    refuseDynamic(at, `\`${target.getText()}\` is fixed at build time, so run-time code cannot change it.`, hint);
  }
  const declared = isName
    ? declaredOfSymbol(symbolOf(target, context.checker), context.checker)
    : declaredOfAccess(context, target);
  const held = place.operands.map((operand, index) => hold(operand, index === 0 ? 'object' : 'index'));
  const operands = held.map(([, read]) => read);
  // The library's sink for `encodeInto` is emptied before what it holds can end.
  const isInitial = isInitialising(context, target) || at.path === PRINTING;
  const owner =
    place.is === 'load' && !isName && !context.isUntyped ? context.checker.getTypeAtLocation(target.expression) : null;
  const holdsFloats = owner !== null && isFloatArrayType(owner);
  const element =
    owner && isTypedArrayType(owner) && !holdsFloats ? owner.getNonNullableType().getNumberIndexType() : undefined;
  return {
    setup: held.map(([save]) => save),
    read: { ...place, operands },
    accept(value: Expr): Expr {
      if (!element) return fit(value, holdsFloats ? F64 : declared, at);
      return isBigintType(element) ? wrap('bigint', 64, false, value) : wrap('number', 32, true, value);
    },
    write(value: Expr): Expr {
      if (place.is === 'local') return assign(place.variable, value, at);
      return node(
        place.is === 'get'
          ? { is: 'set', name: place.name, isInitial }
          : { is: 'store', isWrapped: element !== undefined },
        [...operands, value],
        at,
      );
    },
  };
}
