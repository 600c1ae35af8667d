// The three forms of a number in C: an integer, an integer that keeps its sign, and a float's bits.

import { I64, U64, within } from '../ir/range.ts';
import { float, keepsSign, numberOf, type Value } from '../ir/value.ts';
import { type Place, refuse } from '../refusal.ts';
import { binary, type Code, call, cast, code, type Int, intType, literal, typed } from './code.ts';
import { intTypeOf } from './types.ts';

/** An integer that keeps its sign is doubled, which leaves this for −0. */
const DOUBLED_MINUS_ZERO = -1n;

/** Whether C text needs runtime/binary64.h. */
export function usesFloats(text: string): boolean {
  return /\bf(32|64) |\btsfw_float_/.test(text);
}

export function isPlain(value: Value): boolean {
  return value.kind !== 'float' && !keepsSign(value);
}

export function nullOf(as: Value, at: Place): Int {
  const type = intTypeOf(as, at);
  return literal(as.kind === 'float' ? type.hi : type.lo, type);
}

/** A constant, or null, in the form of `as`. */
export function numberLiteral(value: Value, as: Value, at: Place): Int {
  const type = intTypeOf(as, at);
  if (value.kind === 'none') return as.nulls === 0 ? literal(0n, type) : nullOf(as, at);
  const number = numberOf(value);
  if (as.kind === 'float') {
    const label = Object.is(number, -0) ? '-0' : number === 0 ? undefined : `${number}`;
    return literal(float(number).lo, type, label);
  }
  const integer = value.kind === 'float' ? BigInt(number) : value.lo;
  return literal(!keepsSign(as) ? integer : Object.is(number, -0) ? DOUBLED_MINUS_ZERO : 2n * integer, type);
}

/** From one form to another, for what is not null. A float that is wanted as an integer is known to be one. */
export function convertNumber(given: Code, from: Value, to: Value, at: Place): Int {
  const [source, type] = [typed(given, intTypeOf(from, at)), intTypeOf(to, at)];
  if (from.kind === 'float' && to.kind !== 'float')
    return cast(
      typed(call(keepsSign(to) ? 'tsfw_float_to_doubled' : 'tsfw_float_low_bits', given), intType(64, keepsSign(to))),
      type,
    );
  if (to.kind === 'float' && from.kind !== 'float') {
    const isSigned = from.kind !== 'bigint' || within(from, I64);
    if (!isSigned && !within(from, U64))
      refuse(
        at,
        'This bigint can need more than 64 bits, which is too wide for an `f64`.',
        'Declare it as `i64` or `u64`.',
      );
    const wide = intType(64, isSigned);
    return typed(call(`tsfw_float_of_${keepsSign(from) ? 'doubled' : wide.name}`, cast(source, wide)), type);
  }
  if (keepsSign(from) === keepsSign(to)) return cast(source, type);
  if (keepsSign(to)) return typed(binary(cast(source, type), '*', code('2')), type);
  return cast(typed(binary(source, '/', code('2')), source.type), type);
}

export function compareFloats(operator: string, a: Code, b: Code): Code {
  if (operator[0] === '=') return call('tsfw_float_equal', a, b);
  return call(
    operator.length === 1 ? 'tsfw_float_less' : 'tsfw_float_at_most',
    ...(operator[0] === '<' ? [a, b] : [b, a]),
  );
}
