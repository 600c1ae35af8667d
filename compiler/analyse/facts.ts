// What the outcome of a test or a check says about its operands.

import type { Heap } from '../heap.ts';
import type { Comparison, Declared, ExprOf } from '../ir/nodes.ts';
import { I32, overlap, type Range, rangeOfBits, U128, within, wrapRange } from '../ir/range.ts';
import {
  areFloats,
  integers,
  isConstant,
  isInteger,
  isNever,
  meet,
  NEVER,
  NULL_BIT,
  partIn,
  present,
  type RefKind,
  references,
  UNDEFINED_BIT,
  type Value,
  withNulls,
  withRange,
  withZeros,
} from '../ir/value.ts';

/** A range can lose a member only at its edge. */
function without(value: Value, constant: Value): Value {
  if (constant.kind === 'none') return withNulls(value, value.nulls & ~constant.nulls);
  if (isInteger(value) && isInteger(constant)) {
    const { lo, hi } = value;
    return partIn(value, { lo: lo === constant.lo ? lo + 1n : lo, hi: hi === constant.lo ? hi - 1n : hi });
  }
  if (value.kind !== constant.kind || value.kind === 'float') return value;
  return withNulls(references(value.kind as RefKind, value.refs & ~constant.refs), value.nulls);
}

/** What `value` can be, given how its equality with `other` came out. */
function equalPart(value: Value, other: Value, loose: boolean, equal: boolean): Value {
  const alike = loose && isInteger(value) && isInteger(other) ? { ...other, kind: value.kind } : other;
  const against = loose && other.nulls !== 0 ? withNulls(alike, NULL_BIT | UNDEFINED_BIT) : alike;
  if (equal) return meet(value, against);
  const isComparable = against.kind === 'none' || against.kind === value.kind;
  return isConstant(other) && isComparable ? without(value, against) : value;
}

/** The parts of two operands with which a comparison has this outcome. Either is NEVER if it cannot. */
export function constrain(operator: Comparison, outcome: boolean, left: Value, right: Value): [Value, Value] {
  if (operator === '===' || operator === '==') {
    const loose = operator === '==';
    return [equalPart(left, right, loose, outcome), equalPart(right, left, loose, outcome)];
  }
  // With NaN, no outcome says anything.
  if (areFloats(left, right)) return [present(left), present(right)];
  const leftIsLower = (operator[0] === '<') === outcome;
  const gap = (operator.length === 1) === outcome ? 1n : 0n;
  const [low, high] = (leftIsLower ? [left, right] : [right, left]).map(present);
  const lower = partIn(low, { lo: low.lo, hi: high.hi - gap });
  const higher = partIn(high, { lo: low.lo + gap, hi: high.hi });
  return leftIsLower ? [lower, higher] : [higher, lower];
}

/** The part of a value that is truthy, or the part that is not. */
export function truthPart(value: Value, outcome: boolean, heap: Heap): Value {
  if (value.kind === 'float') return outcome ? present(value) : value;
  const zero = isInteger(value)
    ? integers(value.kind, { lo: 0n, hi: 0n })
    : value.kind === 'string'
      ? heap.ref('', '').value
      : NEVER;
  if (!outcome) return withNulls(meet(value, zero), value.nulls);
  return isNever(zero) ? present(value) : without(present(value), zero);
}

/** The part of a value that passes a check. */
export function passing({ cause, range }: ExprOf<'check'>, value: Value): Value {
  if (cause === 'ZERO') return without(value, { ...value, lo: 0n, hi: 0n });
  // A bigint has 128 bits, signed or not.
  if (!range || (cause === 'INEXACT' && value.kind === 'bigint' && within(value, U128))) return value;
  return partIn(value, range);
}

export interface Wrapping {
  readonly bits: number;
  readonly signed: boolean;
}

/** What it takes for a value to go into a variable of a declared type. */
export function fitting(value: Value, declared: Declared, release: boolean): 'nothing' | 'check' | Wrapping {
  if ((value.kind !== 'number' && value.kind !== 'bigint') || within(value, declared)) return 'nothing';
  if (!release) return 'check';
  const signed = declared.lo < 0n;
  const bits = (declared.hi - declared.lo).toString(2).length;
  if (rangeOfBits(bits, signed).hi === declared.hi) return { bits, signed };
  // A type that takes both signs has no one way to wrap, unless the value shows which sign it has.
  if (bits === 33 && (value.lo >= 0n || value.hi <= I32.hi)) return { bits: 32, signed: value.lo < 0n };
  return 'check';
}

export function fitted(value: Value, declared: Declared, release: boolean): Value {
  const action = fitting(value, declared, release);
  // Without its check a value still stays within its type, so index checks that rely on the range stay sound.
  const range: Range =
    typeof action === 'object' ? wrapRange(value, action.bits, action.signed) : overlap(value, declared);
  const result = action === 'nothing' ? value : withZeros(withRange(value, range), value.zeros);
  return declared.nullable ? result : present(result);
}
