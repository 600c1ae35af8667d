// Pieces of C text, and the C types of integers.

import { type Range, rangeOfBits, within } from '../ir/range.ts';

/** How tightly an expression binds, which decides where it needs parentheses. */
export enum Binding {
  Comma,
  /** Assignment and `?:`. */
  Loose,
  /** Every binary operator: their operands are parenthesised alike, so no reader needs C's table. */
  Binary,
  Unary,
  Primary,
}

export interface Code {
  readonly text: string;
  readonly binding: Binding;
}

export function code(text: string, binding: Binding = Binding.Primary): Code {
  return { text, binding };
}

export function atLeast({ text, binding }: Code, needed: Binding): string {
  return binding >= needed ? text : `(${text})`;
}

export function unary(operator: string, operand: Code): Code {
  const text = atLeast(operand, Binding.Unary);
  return code(operator === '-' && text.startsWith('-') ? `-(${text})` : operator + text, Binding.Unary);
}

export function binary(left: Code, operator: string, right: Code): Code {
  return code(`${atLeast(left, Binding.Unary)} ${operator} ${atLeast(right, Binding.Unary)}`, Binding.Binary);
}

export function postfix(operand: Code, suffix: string): Code {
  return code(atLeast(operand, Binding.Primary) + suffix);
}

export function call(name: string, ...operands: (Code | string)[]): Code {
  return code(
    `${name}(${operands.map((operand) => (typeof operand === 'string' ? operand : atLeast(operand, Binding.Loose))).join(', ')})`,
  );
}

export function choice(test: Code, yes: Code, no: Code): Code {
  const [a, b, c] = [test, yes, no].map((part) => atLeast(part, Binding.Binary));
  return code(`${a} ? ${b} : ${c}`, Binding.Loose);
}

export function comma(effects: readonly Code[], result: Code): Code {
  return effects.length === 0 ? result : code([...effects, result].map(({ text }) => text).join(', '), Binding.Comma);
}

export interface IntType extends Range {
  readonly name: string;
  readonly bits: number;
  readonly signed: boolean;
}

/** The types that arithmetic is done in, narrowest first. */
export const INT_TYPES: readonly IntType[] = [32, 64, 128].flatMap((bits) =>
  [true, false].map((signed) => ({ name: `${signed ? 'i' : 'u'}${bits}`, bits, signed, ...rangeOfBits(bits, signed) })),
);

export function intType(bits: number, signed: boolean): IntType {
  return INT_TYPES.find((type) => type.bits === Math.max(bits, 32) && type.signed === signed) as IntType;
}

export function holding(range: Range): IntType | undefined {
  return INT_TYPES.find((type) => within(range, type));
}

/** An integer expression, and the type that C gives it. */
export interface Int extends Code {
  readonly type: IntType;
  /** Set for a literal, which a cast can spell anew. */
  readonly constant?: bigint;
  readonly label?: string;
}

function spell(value: bigint, type: IntType): Code {
  const suffix = (type.signed ? '' : 'u') + (type.bits === 64 ? 'll' : '');
  if (value === type.lo && type.signed) return code(`(${spell(value + 1n, type).text} - 1)`);
  const size = value < 0n ? -value : value;
  const digits = size >= 255n && size % (size < 0x10000n ? 10n : 1000n) !== 0n ? `0x${size.toString(16)}` : `${size}`;
  return value < 0n ? code(`-${digits}${suffix}`, Binding.Unary) : code(digits + suffix);
}

/** A literal's two halves, as an initialiser. */
export function wideInitialiser(value: bigint): string {
  return `{${[value, value >> 64n].map((half) => spell(BigInt.asUintN(64, half), intType(64, false)).text).join(', ')}}`;
}

export function literal(value: bigint, type: IntType, label?: string): Int {
  const constant = (type.signed ? BigInt.asIntN : BigInt.asUintN)(type.bits, value);
  const { text, binding } =
    type.bits === 128 ? code(`((${type.name})${wideInitialiser(constant)})`) : spell(constant, type);
  return {
    text: label && !/[^ -~]|\*\/|\/\*|\?\?/.test(label) ? `${text} /* ${label} */` : text,
    binding,
    type,
    constant,
    label,
  };
}

export function typed({ text, binding }: Code, type: IntType): Int {
  return { text, binding, type };
}

/** As C converts: the value if the type holds it, and its low bits if not. */
export function cast(value: Int, type: IntType): Int {
  const from = value.type;
  if (from === type) return value;
  if (value.constant !== undefined) return literal(value.constant, type, value.label);
  if (type.bits === 128)
    return typed(from.bits === 128 ? value : call(`tsfw_widen_${from.signed ? 'i' : 'u'}64`, value), type);
  if (from.bits === 128) return cast(typed(postfix(value, '.lo'), intType(64, false)), type);
  return typed(unary(`(${type.name})`, value), type);
}
