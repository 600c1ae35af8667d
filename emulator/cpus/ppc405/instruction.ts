import type { Emitter } from '../translator/emitter.ts';
import { constant, flag, signed } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';

export type Decoder = (instruction: Instruction) => void;

/** Decoders by opcode, or by extended opcode. */
export type Decoders = Readonly<Record<number, Decoder>>;

/** The fields of an instruction, as the PowerPC Processor Reference Guide names them. */
export class Instruction {
  /** Also rS, BO, TO and crbD. */
  readonly rd: number;
  readonly ra: number;
  readonly rb: number;
  readonly extendedOpcode: number;
  /** Rc, or a branch's LK. */
  readonly lowBit: boolean;
  readonly overflowEnabled: boolean;
  readonly d: Expression;
  readonly a: Expression;
  readonly b: Expression;
  /** (rA|0): as a base address, r0 stands for zero. */
  readonly base: Expression;
  readonly simm: Expression;
  readonly uimm: Expression;
  /** The 16-bit immediate in the upper half of a word. */
  readonly shifted: Expression;
  /** The field of CR that a comparison sets. */
  readonly crfD: string;

  constructor(
    readonly emit: Emitter,
    readonly word: number,
  ) {
    this.rd = (word >> 21) & 31;
    this.ra = (word >> 16) & 31;
    this.rb = (word >> 11) & 31;
    this.extendedOpcode = (word >> 1) & 0x3ff;
    this.lowBit = (word & 1) !== 0;
    this.overflowEnabled = (word & 0x400) !== 0;
    this.d = `r${this.rd}`;
    this.a = `r${this.ra}`;
    this.b = `r${this.rb}`;
    this.base = this.ra === 0 ? '0' : this.a;
    this.simm = constant(signed(word, 16));
    this.uimm = constant(word & 0xffff);
    this.shifted = constant(word << 16);
    this.crfD = `cr${this.rd >> 2}`;
  }

  /** Sets a register, and CR0 from it in a record form. */
  result(register: string, value: Expression, records: boolean = this.lowBit): void {
    this.emit.set(register, value);
    if (records) this.compare('cr0', register, '0');
  }

  compare(field: string, a: Expression, b: Expression): void {
    // EQ is 2; less makes it 8 and greater 4. Without branches, which the host would mispredict.
    this.emit.set(field, `2 << (${flag(`${a} < ${b}`)} << 1 | ${flag(`${a} > ${b}`)}) | so`);
  }

  /** In an OE form, sets XER[OV] to `value`, which is 1 or 0. */
  setOverflow(value: Expression): void {
    if (!this.overflowEnabled) return;
    this.emit.set('ov', value);
    this.emit.set('so', 'so | ov');
  }

  illegal(): never {
    return this.emit.illegal(this.word);
  }
}
