import { type Rv32Features, rv32Features } from '../../../hal/cpus.ts';
import type { AccessSize } from '../../kernel/bus.ts';
import type { Emitter } from '../translator/emitter.ts';
import { constant, flag, product, productHigh, quotient, remainder, sum, unsigned } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import { expand } from './compressed.ts';
import type Rv32 from './index.ts';
import { ALTERNATE, type Fields, fieldsOf, MISC_MEM, MULTIPLY, OPCODE, OPERATION } from './instruction.ts';
import { lacking } from './options.ts';
import { register, setRegister } from './registers.ts';
import { system } from './system.ts';
import { isShortWindow, skipWaitForRequest } from './vexriscv.ts';

/** False if the instruction is illegal. */
type Decoder = (emit: Emitter, fields: Fields) => boolean;
type Binary = (a: Expression, b: Expression) => Expression;

/** `slti zero, a0, 0`, a hint that the manual leaves for custom use, then `c.j .` or `j .`. */
const HALT = [0x00052013, 0xa001, 0x0000006f];
const WFI = 0x10500073;

const DECODERS: Readonly<Record<number, Decoder>> = {
  [OPCODE.LOAD]: load,
  [OPCODE.MISC_MEM]: order,
  [OPCODE.OP_IMM]: operateOnImmediate,
  [OPCODE.AUIPC]: upperImmediate,
  [OPCODE.STORE]: store,
  [OPCODE.OP]: operate,
  [OPCODE.LUI]: upperImmediate,
  [OPCODE.BRANCH]: branch,
  [OPCODE.JALR]: jumpToRegister,
  [OPCODE.JAL]: jump,
  [OPCODE.SYSTEM]: system,
};

export function decode(emit: Emitter, core: Rv32Features = rv32Features()): void {
  const half = emit.fetch(2);
  const isCompressed = (half & 3) !== 3;
  const word = isCompressed ? half : half | (emit.fetch(2) << 16);
  if (word === HALT[0] && (emit.peek(2) === HALT[1] || emit.peek(4) === HALT[2])) {
    emit.nextInstruction();
    emit.halt('x10');
    return;
  }
  if (word === 0) emit.illegal(word, 'empty memory in place of an instruction');
  const fields = isCompressed ? expand(half) : fieldsOf(word);
  const absent = isCompressed && !core.compressed ? 'a compressed instruction' : fields && lacking(core, fields);
  if (absent) emit.illegal(word, `${absent}, which this board's RV32 is built without`);
  if (word === WFI && !core.sleeps) return;
  if (!fields || !DECODERS[fields.opcode]?.(emit, fields)) emit.illegal(word);
  if (core.family !== 'vexriscv' || fields.opcode !== OPCODE.SYSTEM) return;
  skipWaitForRequest(emit, fields);
  if (isShortWindow(emit, fields)) {
    emit.nextInstruction();
    decode(emit, core);
  }
}

/** By `funct7`, then `funct3`. */
const OPERATIONS: Readonly<Record<number, Readonly<Record<number, Binary>>>> = {
  0: [
    (a, b) => sum(a, b),
    (a, b) => `${a} << ${b}`,
    (a, b) => flag(`${a} < ${b}`),
    (a, b) => flag(`${unsigned(a)} < ${unsigned(b)}`),
    (a, b) => `${a} ^ ${b}`,
    (a, b) => `${a} >>> ${b}`,
    (a, b) => `${a} | ${b}`,
    (a, b) => `${a} & ${b}`,
  ],
  [ALTERNATE]: { [OPERATION.ADD]: (a, b) => `${a} - ${b}`, [OPERATION.SRL]: (a, b) => `${a} >> ${b}` },
  // The M extension. Division by zero does not trap.
  [MULTIPLY]: [
    product,
    productHigh,
    (a, b) => productHigh(a, unsigned(b)),
    (a, b) => productHigh(unsigned(a), unsigned(b)),
    (a, b) => `${b} === 0 ? -1 : ${quotient(a, b)}`,
    (a, b) => `${b} === 0 ? -1 : ${quotient(unsigned(a), unsigned(b))}`,
    (a, b) => `${b} === 0 ? ${a} : ${remainder(a, b)}`,
    (a, b) => `${b} === 0 ? ${a} : ${remainder(unsigned(a), unsigned(b))}`,
  ],
};

function operate(emit: Emitter, { rd, rs1, rs2, funct3, funct7 }: Fields): boolean {
  const operation = OPERATIONS[funct7]?.[funct3];
  if (operation) setRegister(emit, rd, operation(register(rs1), register(rs2)));
  return operation !== undefined;
}

function operateOnImmediate(emit: Emitter, { rd, rs1, funct3, funct7, immediate }: Fields): boolean {
  const isShift = funct3 === OPERATION.SLL || funct3 === OPERATION.SRL;
  if (isShift && funct7 & ~ALTERNATE) return false;
  const operation = OPERATIONS[isShift ? funct7 : 0][funct3];
  if (operation) setRegister(emit, rd, operation(register(rs1), constant(immediate)));
  return operation !== undefined;
}

function upperImmediate(emit: Emitter, { opcode, rd, immediate }: Fields): boolean {
  setRegister(emit, rd, constant(opcode === OPCODE.AUIPC ? emit.pc + immediate : immediate));
  return true;
}

function addressOf({ rs1, immediate }: Fields): Expression {
  return sum(register(rs1), constant(immediate));
}

/** By `funct3`; a load's bit 2 makes it unsigned. */
const SIZES: Readonly<Record<number, AccessSize>> = { 0: 1, 1: 2, 2: 4, 4: 1, 5: 2 };
const UNSIGNED = 4;

function load(emit: Emitter, fields: Fields): boolean {
  const size = SIZES[fields.funct3];
  if (size) setRegister(emit, fields.rd, emit.load(addressOf(fields), size, size < 4 && fields.funct3 < UNSIGNED));
  return size !== undefined;
}

function store(emit: Emitter, fields: Fields): boolean {
  const size = fields.funct3 < UNSIGNED ? SIZES[fields.funct3] : undefined;
  if (size) emit.store(addressOf(fields), size, register(fields.rs2));
  return size !== undefined;
}

const CACHE_ACTIONS = ['invalidate', 'clean', 'flush'] as const;

/** `fence`, `fence.i`, Zicbom's `cbo.inval`, `cbo.clean` and `cbo.flush`, and VexRiscv's invalidate. */
function order(emit: Emitter, { rd, rs1, funct3, immediate }: Fields): boolean {
  if (funct3 < MISC_MEM.CBO) emit.barrier();
  else if (funct3 === MISC_MEM.CBO && rd === 0 && CACHE_ACTIONS[immediate]) {
    emit.maintainCache(CACHE_ACTIONS[immediate], register(rs1));
  } else if (funct3 === MISC_MEM.VEXRISCV_INVALIDATE && rd === 0) {
    if (rs1 === 0) emit.call<Rv32>('maintainWholeCache');
    else emit.maintainCache('invalidate', register(rs1));
  } else return false;
  return true;
}

/** `beq`, `bne`, `blt`, `bge`, `bltu` and `bgeu`. */
const COMPARISONS: Readonly<Record<number, Binary>> = {
  0: (a, b) => `${a} === ${b}`,
  1: (a, b) => `${a} !== ${b}`,
  4: (a, b) => `${a} < ${b}`,
  5: (a, b) => `${a} >= ${b}`,
  6: (a, b) => `${unsigned(a)} < ${unsigned(b)}`,
  7: (a, b) => `${unsigned(a)} >= ${unsigned(b)}`,
};

function branch(emit: Emitter, { rs1, rs2, funct3, immediate }: Fields): boolean {
  const compare = COMPARISONS[funct3];
  if (compare) emit.jump(emit.pc + immediate, compare(register(rs1), register(rs2)));
  return compare !== undefined;
}

function jump(emit: Emitter, { rd, immediate }: Fields): boolean {
  setRegister(emit, rd, constant(emit.end));
  emit.jump(emit.pc + immediate);
  return true;
}

function jumpToRegister(emit: Emitter, fields: Fields): boolean {
  const target = emit.hold(`${addressOf(fields)} & ~1`);
  setRegister(emit, fields.rd, constant(emit.end));
  emit.jump(target);
  return fields.funct3 === 0;
}
