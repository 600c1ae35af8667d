import type { AccessSize } from '../../kernel/bus.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Emitter } from '../translator/emitter.ts';
import { constant, reverseBytes, sum } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import { add, barrelShift, divide, logic, multiply, unary } from './arithmetic.ts';
import { Instruction } from './instruction.ts';
import type { Admit } from './options.ts';
import { INTERRUPT_BITS, MSR } from './registers.ts';

type Decoder = (instruction: Instruction, admit: Admit) => void;

/** `or r0, r5, r5`, then `bri 0`. */
const HALT = [0x80052800, 0xb8000000];
const IMM = 0x2c;

const BRANCHES: Readonly<Record<number, Decoder>> = {
  38: branch,
  39: branchIf,
  45: returnFrom,
  46: branch,
  47: branchIf,
};

const OTHERS = new Map<number, Decoder>(
  (
    [
      [add, [0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0a, 0x0b, 0x0c, 0x0d, 0x0e, 0x0f]],
      [multiply, [0x10, 0x18]],
      [barrelShift, [0x11, 0x19]],
      [divide, [0x12]],
      [logic, [0x20, 0x21, 0x22, 0x23, 0x28, 0x29, 0x2a, 0x2b]],
      [unaryOrCache, [0x24]],
      [special, [0x25]],
      [transfer, [0x30, 0x31, 0x32, 0x34, 0x35, 0x36, 0x38, 0x39, 0x3a, 0x3c, 0x3d, 0x3e]],
    ] as const
  ).flatMap(([decoder, opcodes]) => opcodes.map((opcode) => [opcode, decoder] as const)),
);

export function decode(emit: Emitter, admit: Admit): void {
  let instruction = new Instruction(emit, emit.fetch(4));
  if (instruction.word === HALT[0] && emit.peek(4) === HALT[1]) {
    emit.nextInstruction();
    emit.halt('r5');
    return;
  }
  if (instruction.opcode === IMM) {
    // Of two prefixes in a row, the first has no effect.
    if ((emit.peek(4) ?? 0) >>> 26 === IMM) return;
    emit.nextInstruction();
    instruction = new Instruction(emit, emit.fetch(4), instruction.immediate);
  }
  // It would be `add r0, r0, r0`, which no compiler emits: the CPU has run off into empty memory.
  if (instruction.word === 0 && emit.peek(4) === 0) instruction.illegal('empty memory in place of an instruction');
  admit(emit, instruction.word);
  (BRANCHES[instruction.opcode] ?? OTHERS.get(instruction.opcode) ?? instruction.illegal())(instruction, admit);
}

function delaySlot(emit: Emitter, admit: Admit): void {
  emit.nextInstruction();
  const instruction = new Instruction(emit, emit.fetch(4));
  admit(emit, instruction.word);
  const decoder = OTHERS.get(instruction.opcode) ?? instruction.illegal('an instruction that a delay slot cannot hold');
  decoder(instruction, admit);
}

function target({ emit, hasImmediate, immediate, b }: Instruction, base: number): number | Expression {
  return hasImmediate ? base + immediate : emit.hold(sum(constant(base), b));
}

const BRANCH = { DELAY: 0x10, ABSOLUTE: 0x08, LINK: 0x04, BREAK: 0x0c, MBAR: 0x02 };
/** `sleep`, `hibernate` and `suspend` are `mbar` with these bits. */
const MBAR_SLEEPS = 0x18;

/** `br` and `bri` with their `a`, `l` and `d` forms; `brk`; `mbar`. */
function branch(instruction: Instruction, admit: Admit): void {
  const { emit, ra: form } = instruction;
  if (form === BRANCH.MBAR && instruction.hasImmediate) {
    emit.barrier();
    if (instruction.rd & MBAR_SLEEPS) emit.sleep();
    return;
  }
  if (form & 3 || form === BRANCH.LINK) instruction.illegal();
  const to = target(instruction, form & BRANCH.ABSOLUTE ? 0 : emit.pc);
  if (form & BRANCH.LINK) instruction.setD(constant(emit.pc));
  if (form === BRANCH.BREAK) {
    emit.set('msr', `msr | ${MSR.BIP}`);
    emit.set('reserved', '0');
  }
  if (form & BRANCH.DELAY) delaySlot(emit, admit);
  emit.jump(to);
}

/** `beq`, `bne`, `blt`, `ble`, `bgt`, `bge`. */
const CONDITIONS = ['===', '!==', '<', '<=', '>', '>='];

function branchIf(instruction: Instruction, admit: Admit): void {
  const { emit, rd: form, a } = instruction;
  const comparison = CONDITIONS[form & ~BRANCH.DELAY] ?? instruction.illegal();
  const to = target(instruction, emit.pc);
  const value = emit.hold(a);
  if (form & BRANCH.DELAY) delaySlot(emit, admit);
  emit.jump(to, `${value} ${comparison} 0`);
}

/** What `rtsd`, `rtid`, `rtbd` and `rted` make of the MSR. */
const RETURNS: Readonly<Record<number, Expression>> = {
  16: 'msr',
  17: `msr | ${MSR.IE}`,
  18: `msr & ~${MSR.BIP}`,
  20: `msr & ~${MSR.EIP} | ${MSR.EE}`,
};

function returnFrom(instruction: Instruction, admit: Admit): void {
  const { emit, a, b } = instruction;
  const status = RETURNS[instruction.rd] ?? instruction.illegal();
  const to = emit.hold(sum(a, b));
  delaySlot(emit, admit);
  if (status !== 'msr') setStatus(emit, status);
  emit.jump(to);
}

function setStatus(emit: Emitter, value: Expression): void {
  emit.set('msr', value);
  emit.allowInterrupt(`(msr & ${INTERRUPT_BITS}) === ${MSR.IE}`);
}

const TRANSFER = { STORE: 0x04, REVERSED: 0x200, EXCLUSIVE: 0x400 };

function transfer(instruction: Instruction): void {
  const { emit, opcode, variant, a, b, d } = instruction;
  const size = (1 << (opcode & 3)) as AccessSize;
  const isStore = (opcode & TRANSFER.STORE) !== 0;
  if (variant === TRANSFER.EXCLUSIVE && size === 4) {
    transferExclusive(instruction, isStore);
    return;
  }
  if (variant !== 0 && variant !== TRANSFER.REVERSED) instruction.illegal();
  // A reversed access sees the whole word in the other byte order, so a part of it is also at the other end.
  const address = variant ? `${sum(a, b)} ^ ${4 - size}` : sum(a, b);
  const ordered = (value: Expression): Expression => (variant ? reverseBytes(value, size) : value);
  if (isStore) emit.store(address, size, ordered(d));
  else instruction.setD(ordered(emit.load(address, size)));
}

/** `lwx` and `swx`. */
function transferExclusive(instruction: Instruction, isStore: boolean): void {
  const { emit, a, b, d } = instruction;
  const address = `${sum(a, b)} & ~3`;
  if (isStore) emit.when('reserved', () => emit.store(address, 4, d));
  else instruction.setD(emit.load(address, 4));
  emit.set('carry', isStore ? 'reserved ^ 1' : '0');
  emit.set('reserved', isStore ? '0' : '1');
}

const CACHE = { WIC: 0x68, WDC: 0x64, WDC_FLUSH: 0x10, WDC_OPTIONS: 0x412 };

function unaryOrCache(instruction: Instruction): void {
  const { emit, variant, a, b } = instruction;
  if ((variant & ~CACHE.WDC_OPTIONS) === CACHE.WDC) {
    emit.maintainCache(variant & CACHE.WDC_FLUSH ? 'flush' : 'invalidate', sum(a, b));
  } else if (variant !== CACHE.WIC) unary(instruction);
}

const SPECIAL = { MSRSET: 0x10, MSRCLR: 0x11, MOVE: 0x8000, MOVE_TO: 0x4000 };
const SPECIAL_REGISTER = { PC: 0, MSR: 1 };
const WHOLE_MSR = `(msr | -carry & ${constant(MSR.C | MSR.CC)})`;

/** `msrset`, `msrclr`, `mfs` and `mts`. */
function special(instruction: Instruction): void {
  const { emit, word, ra, a } = instruction;
  const number = word & 0x3fff;
  if (!(word & SPECIAL.MOVE)) {
    if (ra !== SPECIAL.MSRSET && ra !== SPECIAL.MSRCLR) instruction.illegal();
    const before = emit.hold(WHOLE_MSR);
    writeStatus(emit, ra === SPECIAL.MSRSET ? `(${before} | ${number})` : `(${before} & ~${number})`);
    instruction.setD(before);
  } else if (number === SPECIAL_REGISTER.MSR) {
    if (word & SPECIAL.MOVE_TO) writeStatus(emit, a);
    else instruction.setD(WHOLE_MSR);
  } else if (number === SPECIAL_REGISTER.PC && !(word & SPECIAL.MOVE_TO)) {
    instruction.setD(constant(emit.pc));
  } else {
    emit.unmodelled(`special register ${hex(number, 4)}`);
    if (!(word & SPECIAL.MOVE_TO)) instruction.setD('0');
  }
}

function writeStatus(emit: Emitter, value: Expression): void {
  emit.set('carry', `${value} >> 2 & 1`);
  setStatus(emit, `${value} & ${constant(~(MSR.C | MSR.CC))}`);
}
