import type { Emitter } from '../translator/emitter.ts';
import { constant, signed } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';

/** Set in the opcodes of type B, whose second operand is an immediate. */
const TYPE_B = 0x08;

/** The fields of an instruction, as the MicroBlaze Processor Reference Guide names them. */
export class Instruction {
  readonly opcode: number;
  readonly rd: number;
  readonly ra: number;
  readonly immediate: number;
  /** The low 11 bits, which tell instructions of type A apart. */
  readonly variant: number;
  readonly hasImmediate: boolean;
  readonly a: Expression;
  /** Register B, or the immediate. */
  readonly b: Expression;
  readonly d: Expression;

  /** `prefix` is the operand of an `imm` just before. */
  constructor(
    readonly emit: Emitter,
    readonly word: number,
    prefix: number | null = null,
  ) {
    this.opcode = word >>> 26;
    this.rd = (word >> 21) & 31;
    this.ra = (word >> 16) & 31;
    this.immediate = prefix === null ? signed(word, 16) : (prefix << 16) | (word & 0xffff);
    this.hasImmediate = (this.opcode & TYPE_B) !== 0;
    this.variant = this.hasImmediate ? 0 : word & 0x7ff;
    this.a = register(this.ra);
    this.b = this.hasImmediate ? constant(this.immediate) : register((word >> 11) & 31);
    this.d = register(this.rd);
  }

  setD(value: Expression): void {
    if (this.rd !== 0) this.emit.set(this.d, value);
  }

  illegal(why?: string): never {
    return this.emit.illegal(this.word, why);
  }
}

function register(number: number): Expression {
  return number === 0 ? '0' : `r${number}`;
}
