import type { AccessSize } from '../../kernel/bus.ts';
import { reverseBytes, sum } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import type { Decoder, Decoders, Instruction } from './instruction.ts';
import { CR } from './registers.ts';

type Transfer = (instruction: Instruction, address: Expression) => void;

const CACHE_LINE = 32;
const MAX_STRING_BYTES = 127;

/** `lwz`, `lbz`, `stw`, `stb`, `lhz`, `lha` and `sth`: in the order of their opcodes, each followed by its update form. */
const TRANSFERS: readonly Transfer[] = [load(4), load(1), store(4), store(1), load(2), load(2, true), store(2)];

export const MEMORY: Decoders = {
  ...transfers((index) => 32 + index, displaced),
  46: (i) => multiple(i, (register, address) => i.emit.set(register, i.emit.load(address, 4))), // lmw
  47: (i) => multiple(i, (register, address) => i.emit.store(address, 4, register)), // stmw
};

/** Under opcode 31. */
export const EXTENDED_MEMORY: Decoders = {
  ...transfers((index) => 23 + 32 * index, indexed),
  20: loadAndReserve,
  150: storeConditional,
  533: (i) => loadString(i, indexed(i), null), // lswx
  597: (i) => loadString(i, i.base, i.rb || 32), // lswi
  661: (i) => storeString(i, indexed(i), null), // stswx
  725: (i) => storeString(i, i.base, i.rb || 32), // stswi
  534: (i) => i.emit.set(i.d, reverseBytes(i.emit.load(indexed(i), 4), 4)), // lwbrx
  790: (i) => i.emit.set(i.d, reverseBytes(i.emit.load(indexed(i), 2), 2)), // lhbrx
  662: (i) => i.emit.store(indexed(i), 4, reverseBytes(i.d, 4)), // stwbrx
  918: (i) => i.emit.store(indexed(i), 2, reverseBytes(i.d, 2)), // sthbrx
  54: (i) => i.emit.maintainCache('clean', indexed(i)), // dcbst
  86: (i) => i.emit.maintainCache('flush', indexed(i)), // dcbf
  470: (i) => i.emit.maintainCache('invalidate', indexed(i)), // dcbi
  1014: zeroCacheLine,
  598: (i) => i.emit.barrier(), // sync
  854: (i) => i.emit.barrier(), // eieio
  // dcbtst, icbt, dcbt, dccci, dcba, iccci and icbi: hints, and upkeep that overwritten code does not need here.
  ...Object.fromEntries([246, 262, 278, 454, 758, 966, 982].map((opcode) => [opcode, (): void => {}])),
};

function displaced({ base, simm }: Instruction): Expression {
  return sum(base, simm);
}

function indexed({ base, b }: Instruction): Expression {
  return sum(base, b);
}

function load(size: AccessSize, isSigned: boolean = false): Transfer {
  return ({ emit, d }, address) => emit.set(d, emit.load(address, size, isSigned));
}

function store(size: AccessSize): Transfer {
  return ({ emit, d }, address) => emit.store(address, size, d);
}

function transfers(opcodeOf: (index: number) => number, addressOf: (instruction: Instruction) => Expression): Decoders {
  const decoders = TRANSFERS.flatMap((transfer): Decoder[] => [
    (i) => transfer(i, addressOf(i)),
    (i) => {
      const address = i.emit.hold(addressOf(i));
      transfer(i, address);
      i.emit.set(i.a, address);
    },
  ]);
  return Object.fromEntries(decoders.map((decoder, index) => [opcodeOf(index), decoder]));
}

function multiple(i: Instruction, transfer: (register: string, address: Expression) => void): void {
  const start = i.emit.hold(displaced(i));
  for (let number = i.rd; number < 32; number++) transfer(`r${number}`, sum(start, `${4 * (number - i.rd)}`));
}

/** Visits `count` bytes, or as many as XER says, with the register and the shift that each belongs to. */
function eachByte(
  { emit, rd }: Instruction,
  address: Expression,
  count: number | null,
  visit: (address: Expression, register: string, shift: number) => void,
): void {
  const start = emit.hold(address);
  for (let index = 0; index < (count ?? MAX_STRING_BYTES); index++) {
    const body = (): void => visit(sum(start, `${index}`), `r${(rd + (index >> 2)) % 32}`, 24 - 8 * (index % 4));
    if (count === null) emit.when(`byteCount > ${index}`, body);
    else body();
  }
}

function loadString(i: Instruction, start: Expression, count: number | null): void {
  eachByte(i, start, count, (address, register, shift) => {
    i.emit.set(register, `${shift === 24 ? '0' : register} | ${i.emit.load(address, 1)} << ${shift}`);
  });
}

function storeString(i: Instruction, start: Expression, count: number | null): void {
  eachByte(i, start, count, (address, register, shift) => i.emit.store(address, 1, `${register} >> ${shift}`));
}

/** `lwarx`. */
function loadAndReserve(i: Instruction): void {
  i.emit.set(i.d, i.emit.load(indexed(i), 4));
  i.emit.set('reserved', '1');
}

/** `stwcx.` */
function storeConditional(i: Instruction): void {
  const { emit } = i;
  emit.when('reserved', () => emit.store(indexed(i), 4, i.d));
  emit.set('cr0', `(reserved ? ${CR.EQ} : 0) | so`);
  emit.set('reserved', '0');
}

/** `dcbz`. */
function zeroCacheLine(i: Instruction): void {
  const line = i.emit.hold(`${indexed(i)} & ${-CACHE_LINE}`);
  for (let offset = 0; offset < CACHE_LINE; offset += 4) i.emit.store(sum(line, `${offset}`), 4, '0');
}
