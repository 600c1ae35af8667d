// STATUS32, the auxiliary registers and sleep.

import type { ArcFeatures } from '../../../hal/cpus.ts';
import type { Emitter } from '../translator/emitter.ts';
import { constant } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import type Arcv2 from './index.ts';
import { assign, expressionOf, type Instruction, type Operand } from './instruction.ts';
import { AUX, BANKED, FLAG_SHIFTS, ILINK, otherBankOf, SP, STATUS } from './registers.ts';

const FLAGS = Object.entries(FLAG_SHIFTS);
const STATUS32 = `(status | ${FLAGS.map(([name, shift]) => `${name} << ${shift}`).join(' | ')})`;

/** Changes the bits of `mask`, which are not flags. */
function setStatus(emit: Emitter, value: Expression, mask: number): void {
  emit.set('status', `status & ${constant(~mask)} | ${value} & ${constant(mask)}`);
  emit.allowInterrupt('status < 0');
}

function setFlags(emit: Emitter, value: Expression): void {
  for (const [name, shift] of FLAGS) emit.set(name, `${value} >> ${shift} & 1`);
}

/** All of `rtie` but its jump. A fast interrupt keeps its return state in registers, and the others on the stack. */
export function leaveInterrupt(emit: Emitter, { fastInterrupts, registerBanks }: ArcFeatures): void {
  // Outside an interrupt, `rtie` would end an exception, which is not modelled.
  const isOnStack = emit.hold(fastInterrupts ? 'active !== 0 && (active & 1) === 0' : 'active !== 0');
  const restore = (status: Expression): void => {
    setFlags(emit, status);
    setStatus(emit, status, STATUS.IE | STATUS.L | STATUS.E);
  };
  emit.when(isOnStack, () => {
    emit.set(ILINK, emit.load(SP, 4));
    restore(emit.load(`(${SP} + 4)`, 4));
    emit.set(SP, `${SP} + 8`);
  });
  emit.when(`${isOnStack} === 0`, () => {
    restore('status_p0');
    for (const name of registerBanks === 2 ? BANKED : []) {
      const held = emit.hold(name);
      emit.set(name, otherBankOf(name));
      emit.set(otherBankOf(name), held);
    }
  });
  emit.set('active', 'active & (active - 1)');
}

/** `flag` and `kflag`. With bit 0 set, they halt the core: r0 is then the exit status. */
export function writeFlags(emit: Emitter, { name, operands }: Instruction): void {
  const value = expressionOf(operands[0]);
  emit.when(`${value} & ${STATUS.H}`, () => emit.call('halt', 'r0'));
  setFlags(emit, value);
  setStatus(emit, value, name === 'kflag' ? STATUS.IE | STATUS.E : STATUS.E);
}

/** The operands of `clri`, `seti` and `sleep` hold E in their low bits, then IE, then a mark that `clri` wrote them. */
const OPERAND = { E: 0x0f, IE: 0x10, SAVED: 0x20 };

export function clearInterrupts(emit: Emitter, { operands }: Instruction): void {
  assign(emit, operands[0], `${OPERAND.SAVED} | (status < 0 ? ${OPERAND.IE} : 0) | status >> 1 & ${OPERAND.E}`);
  emit.set('status', `status & ${constant(~STATUS.IE)}`);
}

export function setInterrupts(emit: Emitter, { operands }: Instruction): void {
  const value = expressionOf(operands[0]);
  const staysOff = `(${value} & ${OPERAND.SAVED | OPERAND.IE}) === ${OPERAND.SAVED}`;
  emit.when(`${value} & ${OPERAND.SAVED | OPERAND.IE}`, () => setStatus(emit, `${value} << 1`, STATUS.E));
  setStatus(emit, `(${staysOff} ? 0 : -1)`, STATUS.IE);
}

export function sleep(emit: Emitter, { operands }: Instruction): void {
  const value = expressionOf(operands[0]);
  const enabled = `(${constant(STATUS.IE)} | ${value} << 1)`;
  emit.when(`${value} & ${OPERAND.IE}`, () => setStatus(emit, enabled, STATUS.IE | STATUS.E));
  emit.sleep();
}

export function setLoopEnd(emit: Emitter, address: Expression): void {
  // Whatever LP_END holds is marked already.
  emit.when(`lp_end !== ${address}`, () => emit.call('markLoopEnd', address));
  emit.set('lp_end', address);
}

interface Auxiliary {
  readonly read?: (emit: Emitter) => Expression;
  readonly write?: (emit: Emitter, value: Expression) => void;
}

function variable(name: string): Auxiliary {
  return { read: () => name, write: (emit, value) => emit.set(name, value) };
}

/** Those that translated code deals with. The CPU's `readAuxiliary` and `writeAuxiliary` have the rest. */
const AUXILIARIES: Readonly<Record<number, Auxiliary>> = {
  [AUX.LP_START]: variable('lp_start'),
  [AUX.LP_END]: { read: () => 'lp_end', write: setLoopEnd },
  [AUX.PC]: { read: (emit) => constant(emit.pc) },
  [AUX.STATUS32]: { read: () => STATUS32 },
  [AUX.STATUS32_P0]: variable('status_p0'),
  [AUX.AUX_IRQ_ACT]: { read: () => 'active' },
  [AUX.DC_IVDL]: { write: (emit, address) => emit.maintainCache('invalidate', address) },
  [AUX.DC_FLDL]: { write: (emit, address) => emit.maintainCache('clean', address) },
};

/** Emits `access` for whichever register `address` names when the instruction runs. */
function select(emit: Emitter, address: Operand, access: (register: Auxiliary | undefined) => void): void {
  if (typeof address === 'number') {
    access(AUXILIARIES[address]);
    return;
  }
  const tests = Object.keys(AUXILIARIES).map((number) => `${address} === ${number}`);
  for (const [index, register] of Object.values(AUXILIARIES).entries()) emit.when(tests[index], () => access(register));
  emit.when(`!(${tests.join(' || ')})`, () => access(undefined));
}

/** `lr`, `sr` and `aex`. */
export function accessAuxiliary(emit: Emitter, { name, operands: [data, place] }: Instruction): void {
  const address = typeof place === 'number' ? place : emit.hold(place);
  const [number, value] = [address, data].map(expressionOf);
  select(emit, address, ({ read, write } = {}) => {
    const before = name === 'sr' ? null : emit.hold(read?.(emit) ?? emit.call<Arcv2>('readAuxiliary', number));
    if (name !== 'lr' && write) write(emit, value);
    else if (name !== 'lr') emit.call<Arcv2>('writeAuxiliary', number, value);
    if (before) assign(emit, data, before);
  });
}
