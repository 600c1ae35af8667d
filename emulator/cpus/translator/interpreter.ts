// The stack machine that units are decoded to, and what its operations mean.

import type { Access, Call, Unit } from './unit.ts';

/** In this file, so that the interpreter's cases are literals and V8 makes a jump table of them. */
export enum Op {
  /** Pushes the operand. */
  Constant,
  /** The operand is a slot of the state. */
  Get,
  Set,
  /** Pops a condition. If it is zero, skips as many words as the operand says, which brings it to an `End`. */
  If,
  End,
  /** The operand is an index into the unit's accesses or calls. A store pops its value, then its address. */
  Load,
  Store,
  Call,
  /** Pops the next pc, and ends the step. */
  Jump,
  /** Pops a condition and two values, and keeps the deeper one if the condition holds. */
  Select,
  IsZero,
  LeadingZeros,
  Add,
  Subtract,
  Multiply,
  And,
  Or,
  Xor,
  /** Counts are modulo 32. */
  ShiftLeft,
  ShiftRight,
  ShiftRightUnsigned,
  RotateLeft,
  Equal,
  NotEqual,
  Less,
  LessUnsigned,
  Greater,
  GreaterUnsigned,
  AtMost,
  AtMostUnsigned,
  AtLeast,
  AtLeastUnsigned,
  /** In the operand of these three, bit 0 makes the left value unsigned and bit 1 the right. A zero divisor gives 0. */
  ProductHigh,
  Quotient,
  Remainder,
}

/** What translated code asks of its CPU. `left` is the cycles that remain of the burst once the unit is complete. */
export interface Host {
  load(access: Access, left: number, address: number): number;
  store(access: Access, left: number, address: number, value: number): void;
  call(call: Call, left: number, first: number, second: number, third: number): number;
}

const MAX_DEPTH = 64;
/** It is empty whenever the host is called, so every CPU can use it. */
const stack = new Int32Array(MAX_DEPTH);

/** Executes one unit, and returns the next pc. */
export function interpret(unit: Unit, host: Host, state: Int32Array, left: number): number {
  const { step } = unit;
  let depth = 0;
  let top = 0;
  for (let at = 0; at < step.length; at += 2) {
    const operand = step[at + 1];
    switch (step[at]) {
      case Op.Constant:
        stack[depth++] = top;
        top = operand;
        break;
      case Op.Get:
        stack[depth++] = top;
        top = state[operand];
        break;
      case Op.Set:
        state[operand] = top;
        depth = 0;
        break;
      case Op.If:
        if (top === 0) at += operand;
        depth = 0;
        break;
      case Op.End:
        break;
      case Op.Load:
        top = host.load(unit.accesses[operand], left, top);
        break;
      case Op.Store:
        host.store(unit.accesses[operand], left, stack[1], top);
        depth = 0;
        break;
      case Op.Call:
        stack[depth] = top;
        top = host.call(unit.calls[operand], left, stack[1], stack[2], stack[3]);
        break;
      case Op.Jump:
        return top;
      case Op.Select:
        depth -= 2;
        top = top !== 0 ? stack[depth] : stack[depth + 1];
        break;
      case Op.IsZero:
        top = top === 0 ? 1 : 0;
        break;
      case Op.LeadingZeros:
        top = Math.clz32(top);
        break;
      default:
        top = operate(step[at], operand, stack[--depth], top);
    }
  }
  return unit.end;
}

/** An operation on two values. */
export function operate(op: Op, operand: number, a: number, b: number): number {
  switch (op) {
    case Op.Add:
      return (a + b) | 0;
    case Op.Subtract:
      return (a - b) | 0;
    case Op.Multiply:
      return Math.imul(a, b);
    case Op.And:
      return a & b;
    case Op.Or:
      return a | b;
    case Op.Xor:
      return a ^ b;
    case Op.ShiftLeft:
      return a << b;
    case Op.ShiftRight:
      return a >> b;
    case Op.ShiftRightUnsigned:
      return (a >>> b) | 0;
    case Op.RotateLeft:
      return (a << b) | (a >>> (32 - b));
    case Op.Equal:
      return a === b ? 1 : 0;
    case Op.NotEqual:
      return a !== b ? 1 : 0;
    case Op.Less:
      return a < b ? 1 : 0;
    case Op.LessUnsigned:
      return a >>> 0 < b >>> 0 ? 1 : 0;
    case Op.Greater:
      return a > b ? 1 : 0;
    case Op.GreaterUnsigned:
      return a >>> 0 > b >>> 0 ? 1 : 0;
    case Op.AtMost:
      return a <= b ? 1 : 0;
    case Op.AtMostUnsigned:
      return a >>> 0 <= b >>> 0 ? 1 : 0;
    case Op.AtLeast:
      return a >= b ? 1 : 0;
    case Op.AtLeastUnsigned:
      return a >>> 0 >= b >>> 0 ? 1 : 0;
    default:
      return operateWide(op, operand & 1 ? a >>> 0 : a, operand & 2 ? b >>> 0 : b);
  }
}

function operateWide(op: Op, a: number, b: number): number {
  if (op === Op.Quotient) return (a / b) | 0;
  if (op === Op.Remainder) return (a % b) | 0;
  // A double is off by at most 2^11, so taking off the exact low word and rounding is exact.
  return Math.floor((a * b - (Math.imul(a, b) >>> 0)) / 2 ** 32 + 0.5) | 0;
}
