// The C form of the TypeScript types in a driver's interface.

import { Names, NameTable } from '../emit/names.ts';
import { type ElementType, elementTypeOf } from '../heap.ts';
import { rangeOfBits, within } from '../ir/range.ts';
import { EITHER, integers, type Value } from '../ir/value.ts';
import { declaredOfType, isBigintType, isTypedArrayType } from '../lower/declared.ts';
import { isInPackage } from '../program/paths.ts';
import ts from '../program/typescript.js';
import { macroCase, snakeCase } from './c-text.ts';
import type { Drivers } from './drivers.ts';

export interface ScalarShape {
  readonly is: 'scalar';
  readonly c: string;
  readonly value: Value;
}

export interface ArrayShape {
  readonly is: 'array';
  /** Of an element. */
  readonly c: string;
  readonly element: ElementType;
  readonly make: new (length: number) => ArrayBufferView;
}

export interface StructField {
  readonly name: string;
  readonly c: string;
  readonly shape: ScalarShape | ArrayShape;
  /** For an array that lies inside the struct. */
  readonly length?: number;
  readonly isReadonly: boolean;
}

/** An object that holds only numbers, booleans and typed arrays. */
export interface StructShape {
  readonly is: 'struct';
  readonly c: string;
  readonly fields: readonly StructField[];
  readonly prototype: object;
}

export type Shape = ScalarShape | ArrayShape | StructShape;

const INTEGER_TYPES = [8, 16, 32, 64].flatMap((bits) =>
  [true, false].map((signed) => ({ c: `${signed ? '' : 'u'}int${bits}_t`, ...rangeOfBits(bits, signed) })),
);

export function hasModifier(symbol: ts.Symbol, flags: ts.ModifierFlags): boolean {
  return !!symbol.valueDeclaration && (ts.getCombinedModifierFlags(symbol.valueDeclaration) & flags) !== 0;
}

export function isPublic(symbol: ts.Symbol): boolean {
  return /^[a-zA-Z]/.test(symbol.name) && !hasModifier(symbol, ts.ModifierFlags.NonPublicAccessibilityModifier);
}

export class Shapes {
  /** The lines that define each enum and struct, by its name in C. */
  readonly definitions = new Map<string, string[]>();
  private readonly names = new NameTable<ts.Symbol>(new Names());

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly drivers: Drivers,
    private readonly library: string,
  ) {}

  /** Null if C has no form for it. Only an array or an object may be null itself. */
  of(type: ts.Type, isResult: boolean = false): Shape | null {
    const present = type.getNonNullableType();
    return (present === type ? this.scalar(type) : null) ?? this.array(present) ?? this.struct(present, isResult);
  }

  private scalar(type: ts.Type): ScalarShape | null {
    if (type.flags & ts.TypeFlags.BooleanLike) return { is: 'scalar', c: 'bool', value: EITHER };
    const range = declaredOfType(type);
    const c = range && !range.isFloat && INTEGER_TYPES.find((other) => within(range, other))?.c;
    if (!c) return null;
    const value = integers(isBigintType(type) ? 'bigint' : 'number', range);
    const { symbol } = this.checker.getBaseTypeOfLiteralType(type);
    const declaration = symbol?.declarations?.find(ts.isEnumDeclaration);
    if (!declaration) return { is: 'scalar', c, value };
    const name = this.nameOf(symbol);
    const members = declaration.members.map(
      (member) =>
        `  ${macroCase(name.replace(/_t$/, ''))}_${macroCase(member.name.getText())} = ${this.checker.getConstantValue(member)},`,
    );
    this.definitions.set(name, [`typedef ${c} ${name};`, 'enum {', ...members, '};']);
    return { is: 'scalar', c: name, value };
  }

  private array(type: ts.Type): ArrayShape | null {
    const make = isTypedArrayType(type) ? Reflect.get(globalThis, type.symbol?.name ?? '') : undefined;
    const element = make && make !== Buffer && elementTypeOf(new make(0));
    return element && element.kind !== 'float'
      ? { is: 'array', c: `${element.lo < 0n ? '' : 'u'}int${element.bits}_t`, element, make }
      : null;
  }

  /** Of a result, the public numbers and booleans will do. A parameter must have all its fields. */
  private struct(type: ts.Type, isResult: boolean): StructShape | null {
    if (!type.isClassOrInterface()) return null;
    const make = this.drivers.constructorOf(type.symbol.valueDeclaration);
    const hasSample = make && needsNoArguments(this.checker.getTypeOfSymbol(type.symbol));
    const properties = type.getProperties().filter(({ flags }) => !make || flags & ts.SymbolFlags.Property);
    const names = new Names();
    const fields = properties.flatMap((property): StructField[] => {
      const { name } = property;
      const declared = this.checker.getTypeOfSymbol(property);
      if (declared.getNonNullableType() !== declared || !isPublic(property)) return [];
      const shape = this.scalar(declared) ?? (isResult ? null : this.array(declared));
      const length = hasSample && shape?.is === 'array' ? Reflect.get(new make(), name).length : undefined;
      const isReadonly = hasModifier(property, ts.ModifierFlags.Readonly);
      return shape ? [{ name, c: names.claim(snakeCase(name)), shape, length, isReadonly }] : [];
    });
    const isWhole = fields.length === properties.length;
    if (fields.length === 0 || !(isWhole || (isResult && make))) return null;
    const name = this.nameOf(type.symbol).replace(/_t$/, isWhole ? '_t' : '_values_t');
    this.definitions.set(name, ['typedef struct {', ...fields.flatMap(declareField), `} ${name};`]);
    return { is: 'struct', c: name, fields, prototype: make?.prototype ?? Object.prototype };
  }

  /** The HAL's types are the same in every library. */
  private nameOf(symbol: ts.Symbol): string {
    const isShared = isInPackage(symbol.declarations?.[0].getSourceFile().fileName ?? '', 'hal');
    return `${isShared ? 'tsfw' : this.library}_${this.names.of(symbol, `${snakeCase(symbol.name)}_t`)}`;
  }
}

function declareField({ c, shape, length }: StructField): string[] {
  if (shape.is === 'scalar') return [`  ${shape.c} ${c};`];
  return length ? [`  ${shape.c} ${c}[${length}];`] : [`  ${shape.c} *${c};`, `  size_t ${c}_count;`];
}

function needsNoArguments(classType: ts.Type): boolean {
  const isOptional = ({ initializer, questionToken }: ts.ParameterDeclaration): boolean =>
    !!(initializer ?? questionToken);
  return classType
    .getConstructSignatures()
    .every(({ parameters }) => parameters.every((one) => isOptional(one.valueDeclaration as ts.ParameterDeclaration)));
}
