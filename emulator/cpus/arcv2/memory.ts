// Loads, stores, and the saving of registers by `enter_s` and `leave_s`.

import type { Emitter } from '../translator/emitter.ts';
import { constant, sum } from '../translator/expressions.ts';
import { assign, expressionOf, type Instruction } from './instruction.ts';
import { BLINK, FP, SP } from './registers.ts';

/** `ld` and `st`. */
export function transfer(emit: Emitter, { word, name, modifiers, operands }: Instruction): void {
  const has = (modifier: string): boolean => modifiers.includes(modifier);
  const [data, base, offset] = operands;
  const size = has('b') ? 1 : has('h') ? 2 : 4;
  const writesBack = has('aw') || has('ab');
  if ((has('x') && size === 4) || (writesBack && typeof base === 'number')) emit.illegal(word);

  const step = has('as') ? `(${expressionOf(offset)} << ${Math.log2(size)})` : expressionOf(offset);
  const moved = emit.hold(sum(expressionOf(base), step));
  const address = has('ab') ? expressionOf(base) : moved;
  if (name === 'st') emit.store(address, size, expressionOf(data));
  // A load without a destination is a prefetch.
  const loaded = name === 'ld' && typeof data === 'string' ? emit.load(address, size, has('x')) : null;
  if (writesBack) assign(emit, base, moved);
  if (loaded) assign(emit, data, loaded);
}

export function exchange(emit: Emitter, { operands }: Instruction): void {
  const [value, address] = operands.map(expressionOf);
  const before = emit.load(address, 4);
  emit.store(address, 4, value);
  assign(emit, operands[0], before);
}

/** The operand of `enter_s` and `leave_s`. COUNT is of registers from r13 up. */
export const FRAME = { COUNT: 0x0f, FP: 0x10, BLINK: 0x20, RETURN: 0x40 };
const FIRST_SAVED = 13;

/** From the lowest address up. */
function savedRegisters(emit: Emitter, { word, operands }: Instruction): string[] {
  const frame = Number(operands[0]);
  const run = Array.from({ length: frame & FRAME.COUNT }, (_, index) => `r${FIRST_SAVED + index}`);
  if (run.includes(FP)) emit.illegal(word);
  return [...(frame & FRAME.BLINK ? [BLINK] : []), ...run, ...(frame & FRAME.FP ? [FP] : [])];
}

export function enter(emit: Emitter, instruction: Instruction): void {
  const saved = savedRegisters(emit, instruction);
  emit.set(SP, sum(SP, constant(-4 * saved.length)));
  for (const [index, register] of saved.entries()) emit.store(sum(SP, constant(4 * index)), 4, register);
  if (saved.includes(FP)) emit.set(FP, SP);
}

export function leave(emit: Emitter, instruction: Instruction): void {
  const saved = savedRegisters(emit, instruction);
  if (saved.includes(FP)) emit.set(SP, FP);
  for (const [index, register] of saved.entries()) emit.set(register, emit.load(sum(SP, constant(4 * index)), 4));
  emit.set(SP, sum(SP, constant(4 * saved.length)));
}
