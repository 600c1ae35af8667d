import {
  carryOut,
  constant,
  flag,
  leadingZeros,
  MIN_INT,
  product,
  productHigh,
  quotient,
  reverseBytes,
  rotateLeft,
  signExtend,
  sum,
  unsigned,
} from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import type { Instruction } from './instruction.ts';
import { MSR } from './registers.ts';

/** Results by variant. */
type Variants = Readonly<Record<number, Expression>>;

function choose(instruction: Instruction, variants: Variants, variant: number = instruction.variant): void {
  instruction.setD(variants[variant] ?? instruction.illegal());
}

const ADD = { REVERSE_SUBTRACT: 1, USE_CARRY: 2, KEEP_CARRY: 4 };
const RSUBK = 0x05;
const COMPARE = { SIGNED: 1, UNSIGNED: 3 };

/** `add` and `rsub` with their `i`, `k` and `c` forms; `cmp` and `cmpu`. */
export function add(instruction: Instruction): void {
  const { emit, opcode, variant, a, b } = instruction;
  const subtracts = (opcode & ADD.REVERSE_SUBTRACT) !== 0;
  if (opcode === RSUBK && variant !== 0) {
    const difference = (isLess: Expression): Expression => `${b} - ${a} & 0x7fffffff | ${flag(isLess)} << 31`;
    choose(instruction, {
      [COMPARE.SIGNED]: difference(`${b} < ${a}`),
      [COMPARE.UNSIGNED]: difference(`${unsigned(b)} < ${unsigned(a)}`),
    });
    return;
  }
  if (variant !== 0) instruction.illegal();
  const addend = subtracts ? `~${a}` : a;
  const plain = subtracts ? `${b} - ${a}` : sum(a, b);
  const total = opcode & ADD.USE_CARRY ? sum(addend, b, 'carry') : plain;
  if (opcode & ADD.KEEP_CARRY) {
    instruction.setD(total);
    return;
  }
  const result = emit.hold(total);
  emit.set('carry', carryOut(addend, b, result));
  instruction.setD(result);
}

/** `mul`, `muli`, `mulh`, `mulhsu`, `mulhu`. */
export function multiply(instruction: Instruction): void {
  const { a, b } = instruction;
  choose(instruction, [
    product(a, b),
    productHigh(a, b),
    productHigh(a, unsigned(b)),
    productHigh(unsigned(a), unsigned(b)),
  ]);
}

const DIVIDE = { SIGNED: 0, UNSIGNED: 2 };

/** `idiv` and `idivu` divide B by A. */
export function divide(instruction: Instruction): void {
  const { emit, variant, a, b } = instruction;
  const overflows = variant === DIVIDE.SIGNED ? ` || ${a} === -1 && ${b} === ${MIN_INT}` : '';
  emit.when(`${a} === 0${overflows}`, () => emit.set('msr', `msr | ${MSR.DZO}`));
  choose(instruction, { [DIVIDE.SIGNED]: quotient(b, a), [DIVIDE.UNSIGNED]: quotient(unsigned(b), unsigned(a)) });
}

const BARREL = { BSRL: 0, BSRA: 0x200, BSLL: 0x400, BSEFI: 0x4000, BSIFI: 0x8000 };

export function barrelShift(instruction: Instruction): void {
  const { word, hasImmediate, a, d } = instruction;
  const count = hasImmediate ? `${word & 31}` : instruction.b;
  const variant = hasImmediate ? word & 0xffe0 : instruction.variant;
  // The width of the field for `bsefi`, and its highest bit for `bsifi`.
  const extent = (word >> 6) & 31;
  if (variant & BARREL.BSEFI) {
    instruction.setD(`${a} >>> ${count} & ${2 ** extent - 1}`);
  } else if (variant & BARREL.BSIFI) {
    const mask = constant((2 ** (extent + 1) - 1) & (-1 << (word & 31)));
    instruction.setD(`${d} & ~${mask} | ${a} << ${count} & ${mask}`);
  } else {
    const shifts = {
      [BARREL.BSRL]: `${a} >>> ${count}`,
      [BARREL.BSRA]: `${a} >> ${count}`,
      [BARREL.BSLL]: `${a} << ${count}`,
    };
    choose(instruction, shifts, variant);
  }
}

const PATTERN_COMPARE = 0x400;

/** `or`, `and`, `xor` and `andn`; `pcmpbf`, `pcmpeq` and `pcmpne` share their opcodes. */
export function logic(instruction: Instruction): void {
  const { opcode, a, b } = instruction;
  const firstEqualByte = [24, 16, 8, 0].map(
    (shift, index) => `((${a} ^ ${b}) >> ${shift} & 0xff) === 0 ? ${index + 1} : `,
  );
  const operations: Variants[] = [
    { 0: `${a} | ${b}`, [PATTERN_COMPARE]: `${firstEqualByte.join('')}0` },
    { 0: `${a} & ${b}` },
    { 0: `${a} ^ ${b}`, [PATTERN_COMPARE]: flag(`${a} === ${b}`) },
    { 0: `${a} & ~${b}`, [PATTERN_COMPARE]: flag(`${a} !== ${b}`) },
  ];
  choose(instruction, operations[opcode & 3]);
}

const UNARY = { SRA: 0x01, SRC: 0x21, SRL: 0x41, SEXT8: 0x60, SEXT16: 0x61, CLZ: 0xe0, SWAPB: 0x1e0, SWAPH: 0x1e2 };

export function unary(instruction: Instruction): void {
  const { emit, variant, a } = instruction;
  const shifts: Variants = {
    [UNARY.SRA]: `${a} >> 1`,
    [UNARY.SRC]: `${a} >>> 1 | carry << 31`,
    [UNARY.SRL]: `${a} >>> 1`,
  };
  if (variant in shifts) {
    const result = emit.hold(shifts[variant]);
    emit.set('carry', `${a} & 1`);
    instruction.setD(result);
    return;
  }
  choose(instruction, {
    [UNARY.SEXT8]: signExtend(a, 8),
    [UNARY.SEXT16]: signExtend(a, 16),
    [UNARY.CLZ]: leadingZeros(a),
    [UNARY.SWAPB]: reverseBytes(a, 4),
    [UNARY.SWAPH]: rotateLeft(a, '16'),
  });
}
