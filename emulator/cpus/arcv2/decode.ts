// Units: an instruction, with its delay slot and the end of a zero-overhead loop.

import { type ArcFeatures, arcFeatures } from '../../../hal/cpus.ts';
import type { Emitter } from '../translator/emitter.ts';
import { constant, sum } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import { COMPARISONS, operate } from './arithmetic.ts';
import { assign, conditionOf, expressionOf, fetchInstruction, type Instruction, type Operand } from './instruction.ts';
import { enter, exchange, FRAME, leave, transfer } from './memory.ts';
import { BLINK, ILINK, LP_COUNT, STATUS } from './registers.ts';
import {
  accessAuxiliary,
  clearInterrupts,
  leaveInterrupt,
  setInterrupts,
  setLoopEnd,
  sleep,
  writeFlags,
} from './system.ts';

interface Branch {
  readonly target: Operand;
  readonly condition: Expression | null;
  readonly links?: boolean;
}

/** What a delay slot can hold, beside arithmetic. */
const PLAIN: Readonly<Record<string, (emit: Emitter, instruction: Instruction) => void>> = {
  ld: transfer,
  st: transfer,
  ex: exchange,
  lr: accessAuxiliary,
  sr: accessAuxiliary,
  aex: accessAuxiliary,
  flag: writeFlags,
  kflag: writeFlags,
  clri: clearInterrupts,
  seti: setInterrupts,
  sleep,
  nop: () => {},
  sync: (emit) => emit.barrier(),
  dsync: (emit) => emit.barrier(),
  dmb: (emit) => emit.barrier(),
};

/** Does all but the branch, if there is one, and returns that. */
type Control = (emit: Emitter, instruction: Instruction, core: ArcFeatures) => Branch | null;

function branch(links: boolean): Control {
  return (_, instruction) => ({ target: instruction.operands[0], condition: conditionOf(instruction), links });
}

function branchIf(holds: (b: Expression, c: Expression) => Expression): Control {
  return (_, { operands: [b, c, target] }) => ({ target, condition: holds(expressionOf(b), expressionOf(c)) });
}

function branchIndexed(shift: number): Control {
  return (emit, { operands }) => ({
    target: sum(constant(emit.end), `(${expressionOf(operands[0])} << ${shift})`),
    condition: null,
  });
}

const trap: Control = (emit) => {
  emit.crashIf('1', 'a trap instruction');
  return null;
};

const CONTROL: Readonly<Record<string, Control>> = {
  b: branch(false),
  j: branch(false),
  bl: branch(true),
  jl: branch(true),
  ...Object.fromEntries(Object.entries(COMPARISONS).map(([name, holds]) => [`br${name}`, branchIf(holds)])),
  bbit0: branchIf((b, c) => `(${b} >> ${c} & 1) === 0`),
  bbit1: branchIf((b, c) => `(${b} >> ${c} & 1) !== 0`),
  bi: branchIndexed(2),
  bih: branchIndexed(1),
  dbnz: (emit, { operands: [counter, target] }) => {
    assign(emit, counter, sum(expressionOf(counter), '(-1)'));
    return { target, condition: `${expressionOf(counter)} !== 0` };
  },
  lp: startLoop,
  enter: (emit, instruction) => {
    enter(emit, instruction);
    return null;
  },
  leave: (emit, instruction) => {
    leave(emit, instruction);
    return Number(instruction.operands[0]) & FRAME.RETURN ? { target: BLINK, condition: null } : null;
  },
  rtie: (emit, _instruction, core) => {
    leaveInterrupt(emit, core);
    return { target: ILINK, condition: null };
  },
  trap,
  swi: trap,
  brk: trap,
  unimp: (emit, { word }) => emit.illegal(word),
};

/** A conditional `lp` whose condition fails skips the loop. */
function startLoop(emit: Emitter, instruction: Instruction): Branch | null {
  const [end] = instruction.operands;
  const condition = conditionOf(instruction);
  emit.when(condition, () => {
    emit.set('lp_start', constant(emit.end));
    setLoopEnd(emit, expressionOf(end));
    emit.set('status', `status & ${constant(~STATUS.L)}`);
  });
  return condition === null ? null : { target: end, condition: `!(${condition})` };
}

function execute(emit: Emitter, instruction: Instruction): void {
  emit.when(conditionOf(instruction), () => (PLAIN[instruction.name] ?? operate)(emit, instruction));
}

function fetchDelaySlot(emit: Emitter): Instruction {
  emit.nextInstruction();
  const slot = fetchInstruction(emit);
  if (slot.name in CONTROL || slot.hasLongImmediate)
    emit.illegal(slot.word, 'an instruction that a delay slot cannot hold');
  return slot;
}

/** Returns the condition on which it is taken, or null for always. */
function takeBranch(emit: Emitter, { target, condition, links }: Branch, hasDelaySlot: boolean): Expression | null {
  const to = typeof target === 'number' ? target & ~1 : emit.hold(`${target} & ~1`);
  const isTaken = condition && emit.hold(condition);
  const slot = hasDelaySlot ? fetchDelaySlot(emit) : null;
  if (links) emit.when(isTaken, () => emit.set(BLINK, constant(emit.end)));
  if (slot) execute(emit, slot);
  emit.jump(to, isTaken);
  return isTaken;
}

/** A loop goes round when execution falls through to LP_END. A branch to there leaves it. */
function closeLoop(emit: Emitter, hasBranched: Expression): void {
  const isAtEnd = emit.hold(
    `!${hasBranched} && lp_end === ${emit.end} && (status & ${STATUS.L}) === 0 && ${LP_COUNT} !== 0`,
  );
  emit.when(isAtEnd, () => emit.set(LP_COUNT, sum(LP_COUNT, '(-1)')));
  emit.jump('lp_start', `${isAtEnd} && ${LP_COUNT} !== 0`);
}

export function decode(emit: Emitter, core: ArcFeatures = arcFeatures()): void {
  const instruction = fetchInstruction(emit);
  // It would be a conditional branch to itself, which no compiler emits: the CPU has run off into empty memory.
  if (instruction.word === 0) emit.illegal(0, 'empty memory in place of an instruction');
  const control = CONTROL[instruction.name];
  if (!control) execute(emit, instruction);
  const jump = control?.(emit, instruction, core);
  const hasBranched = jump ? takeBranch(emit, jump, instruction.modifiers.includes('d')) : '0';
  if (emit.endsLoop && hasBranched !== null) closeLoop(emit, hasBranched);
}
