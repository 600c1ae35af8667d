// Exact arithmetic in the narrowest C types that give it. Where only low bits are wanted, only those are computed.

import type { Comparison, Expr, ExprOf } from '../ir/nodes.ts';
import { contains, hull, isModular, type Range, U32, within } from '../ir/range.ts';
import { isNever, NEVER } from '../ir/value.ts';
import type { Place } from '../refusal.ts';
import {
  binary,
  type Code,
  call,
  cast,
  choice,
  code,
  comma,
  holding,
  type Int,
  type IntType,
  intType,
  literal,
  typed,
  unary,
} from './code.ts';
import type { Expressions } from './expressions.ts';
import { intTypeOf } from './types.ts';

const NAMES = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '%': 'rem',
  '&': 'and',
  '|': 'or',
  '^': 'xor',
  '<<': 'shl',
  '>>': 'shr',
};

const I32 = intType(32, true);
const I128 = intType(128, true);

function typeFor(range: Range, at: Place): IntType {
  return intTypeOf({ ...NEVER, lo: range.lo, hi: range.hi }, at);
}

/** Compares two integers whose values lie within `range`. */
export function compareInts(operator: Comparison | '!=', left: Int, right: Int, range: Range, at: Place): Code {
  const theirs = [left, right].filter(({ constant }) => constant === undefined).map(({ type }) => type);
  const least = typeFor(range, at);
  const type = theirs.find((candidate) => candidate.bits === least.bits && within(range, candidate)) ?? least;
  const [a, b] = [cast(left, type), cast(right, type)];
  if (type.bits < 128) return binary(a, operator === '===' ? '==' : operator, b);
  const isEquality = !/[<>]/.test(operator);
  const operands = operator === '>' || operator === '<=' ? [b, a] : [a, b];
  const test = call(isEquality ? 'tsfw_equal_128' : `tsfw_less_${type.name}`, ...operands);
  return operator === '!=' || operator === '<=' || operator === '>=' ? unary('!', test) : test;
}

/** For expressions that are never null. */
export class Integers {
  constructor(private readonly outer: Expressions) {}

  /** The value itself, in a type that holds it. */
  exact(expr: Expr): Int {
    const type = typeFor(expr.value, expr.at);
    const low = this.lowBits(expr, type.bits);
    return within(expr.value, low.type) ? low : cast(low, type);
  }

  /** The value as C would convert it to `type`. */
  as(expr: Expr, type: IntType): Int {
    return cast(this.lowBits(expr, type.bits), type);
  }

  /** The value's low bits, in either type of that width. */
  lowBits(expr: Expr, bits: number): Int {
    const { value, operands } = expr;
    if (isNever(value))
      return typed(comma(this.outer.effects(expr), literal(0n, intType(bits, true))), intType(bits, true));
    if (expr.is === 'const')
      return literal(value.lo, intType(bits, contains(intType(bits, true), value.lo)), expr.label);
    if ((holding(value)?.bits ?? bits) < bits) return cast(this.exact(expr), intType(bits, true));
    switch (expr.is) {
      case 'wrap':
      case 'convert':
        return this.lowBits(operands[0], bits);
      case 'seq': {
        const effects = operands.slice(0, -1).flatMap((effect) => this.outer.effects(effect));
        const result = this.lowBits(operands[operands.length - 1], bits);
        return typed(comma(effects, result), result.type);
      }
      case 'cond': {
        const type = intType(bits, within(value, intType(bits, true)));
        return typed(
          choice(this.outer.test(operands[0]), this.as(operands[1], type), this.as(operands[2], type)),
          type,
        );
      }
      case 'arithmetic':
        return isModular(expr.operator) ? this.modular(expr, bits) : resize(this.dividing(expr), bits);
      case 'check':
        if (expr.cause !== 'NULL') return resize(this.check(expr), bits);
    }
    return resize(this.outer.storedInteger(expr), bits);
  }

  private modular({ operator, operands, value }: ExprOf<'arithmetic'>, bits: number): Int {
    const [left, right] = operands;
    const signed = intType(bits, true);
    const unsigned = intType(bits, false);
    let a = this.lowBits(left, bits);
    if (operator === '<<') {
      const count = this.as(right, I32);
      if (bits === 128 || right.value.hi >= bits)
        return typed(call(`tsfw_shl_u${bits}`, cast(a, unsigned), count), unsigned);
      a =
        a.type.signed && left.value.lo >= 0n && within(value, signed) && within(left.value, signed)
          ? a
          : cast(a, unsigned);
      return typed(binary(a, '<<', count), a.type);
    }
    let b = this.lowBits(right, bits);
    if (bits === 128) return typed(call(`tsfw_${NAMES[operator]}_u128`, a, b), unsigned);
    if (operator === '^' && b.constant === -1n) return typed(unary('~', a), a.type);
    if (b.constant !== undefined) b = cast(b, a.type);
    else if (a.constant !== undefined) a = cast(a, b.type);
    // Signed overflow is undefined in C, so anything that can overflow is done unsigned.
    const mayOverflow =
      '+-*'.includes(operator) && ![left, right].every((operand) => within(hull(operand.value, value), signed));
    if (mayOverflow && a.type.signed && b.type.signed) [a, b] = [cast(a, unsigned), cast(b, unsigned)];
    const type = a.type.signed && b.type.signed ? signed : unsigned;
    return typed(operator === '-' && a.constant === 0n ? unary('-', cast(b, type)) : binary(a, operator, b), type);
  }

  /** Division, remainder and right shift need every bit of their operands. */
  private dividing({ operator, operands, at }: ExprOf<'arithmetic'>): Int {
    const [left, right] = operands;
    const isShift = operator === '>>';
    const range = isShift ? left.value : hull(left.value, right.value);
    const type = range.lo >= 0n ? intType(typeFor(range, at).bits, false) : typeFor(range, at);
    const [a, b] = [this.as(left, type), this.as(right, isShift ? I32 : type)];
    const isEdgeCase = isShift
      ? right.value.hi >= type.bits
      : type.signed && left.value.lo === type.lo && contains(right.value, -1n);
    if (type.bits < 128 && !isEdgeCase) return typed(binary(a, operator, b), type);
    const result = operator === '/' && type.bits < 128 ? intType(2 * type.bits, true) : type;
    return typed(call(`tsfw_${NAMES[operator]}_${type.name}`, a, b), result);
  }

  private check(expr: ExprOf<'check'>): Int {
    const { cause, range, at } = expr;
    const [operand, length] = expr.operands;
    const site = this.outer.site(cause, at);
    if (length) return this.checkIndex(operand, length, site);
    const direct = operand.is === 'arithmetic' && range ? this.checkOperation(operand, range, site) : null;
    if (direct) return direct;
    const checked = this.exact(operand);
    const it = typed(code('it'), checked.type);
    const against = (operator: Comparison, limit: bigint): Code =>
      compareInts(operator, it, literal(limit, checked.type), checked.type, at);
    const tests = range
      ? [
          ...(operand.value.lo < range.lo ? [against('<', range.lo)] : []),
          ...(operand.value.hi > range.hi ? [against('>', range.hi)] : []),
        ]
      : [against('===', 0n)];
    return typed(call('CHECK', checked, tests.map(({ text }) => text).join(' || '), site), checked.type);
  }

  /** Checks a result as it is computed, where it would otherwise take a wider type, or one that there is not. */
  private checkOperation({ operator, operands, value }: ExprOf<'arithmetic'>, range: Range, site: string): Int | null {
    if (!holding(value) || (operator === '/' && !within(value, I128))) {
      const signed = operands.map((operand) => {
        const wide = this.as(operand, I128);
        return within(operand.value, I128) ? wide : call('CHECK', wide, 'tsfw_is_negative(it)', site);
      });
      return typed(call(`tsfw_${NAMES[operator]}_exact`, ...signed, site), I128);
    }
    const type = holding(range) as IntType;
    const isWholeType = type.lo === range.lo && type.hi === range.hi && type.bits < 128;
    const areNarrow = operands.every((operand) => (holding(operand.value) as IntType).bits <= type.bits);
    if (!'+-*'.includes(operator) || !isWholeType || !areNarrow || holding(value)?.bits === type.bits) return null;
    return typed(
      call('FIT', type.name, NAMES[operator], ...operands.map((operand) => this.exact(operand)), site),
      type,
    );
  }

  private checkIndex(index: Expr, length: Expr, site: string): Int {
    // A negative index is a large unsigned one, so one comparison serves, and in 32 bits unless it could wrap into range.
    const aliasFree = { lo: length.value.hi - U32.hi, hi: U32.hi };
    const isNatural = index.value.lo >= 0n && within(index.value, I32);
    const type = isNatural ? I32 : intType(within(index.value, aliasFree) ? 32 : 64, false);
    return typed(call('CHECK', this.as(index, type), binary(code('it'), '>=', this.as(length, type)), site), type);
  }
}

function resize(value: Int, bits: number): Int {
  return value.type.bits === bits ? value : cast(value, intType(bits, value.type.signed));
}
