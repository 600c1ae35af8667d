import type { Emitter } from '../translator/emitter.ts';
import { ARITHMETIC, EXTENDED_ARITHMETIC } from './arithmetic.ts';
import { BRANCH_UNIT, CONTROL, EXTENDED_CONTROL } from './control.ts';
import { type Decoder, type Decoders, Instruction } from './instruction.ts';
import { EXTENDED_MEMORY, MEMORY } from './memory.ts';

/** `or r3, r3, r3`, then `b .`. */
const HALT = [0x7c631b78, 0x48000000];

const BY_OPCODE: Decoders = {
  ...ARITHMETIC,
  ...CONTROL,
  ...MEMORY,
  19: byExtendedOpcode(BRANCH_UNIT),
  31: byExtendedOpcode({ ...EXTENDED_ARITHMETIC, ...EXTENDED_CONTROL, ...EXTENDED_MEMORY }),
};

function byExtendedOpcode(decoders: Decoders): Decoder {
  return (instruction) => (decoders[instruction.extendedOpcode] ?? instruction.illegal())(instruction);
}

export function decode(emit: Emitter): void {
  const word = emit.fetch(4);
  if (word === HALT[0] && emit.peek(4) === HALT[1]) {
    emit.nextInstruction();
    emit.halt('r3');
    return;
  }
  (BY_OPCODE[word >>> 26] ?? emit.illegal(word))(new Instruction(emit, word));
}
