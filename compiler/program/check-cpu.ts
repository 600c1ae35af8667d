// What a board's CPU options rule out. Each fault completes "This board file …".

import type { BoardDescription, PartDescription } from '../../hal/board.ts';
import { arcFeatures, RV32_CORES, rv32Features, VEXRISCV_UNCACHED } from '../../hal/cpus.ts';

const OLDEST_MICROBLAZE = 7;
const MOST_ARC_INTERRUPTS = 240;
const MOST_ARC_PRIORITIES = 16;
/** The ARC's timers have the first two lines, and start-up code has vectors for 32. */
const ARC_LINES = { first: 2, end: 32 };

export function cpuFaultOf(board: BoardDescription): string | null {
  return memoryFault(board) ?? microBlazeFault(board) ?? rv32Fault(board) ?? arcFault(board);
}

function findPart({ parts }: BoardDescription, isWanted: (part: PartDescription) => boolean): string | undefined {
  return Object.keys(parts).find((name) => isWanted(parts[name]));
}

function isWithin(value: number, lowest: number, highest: number): boolean {
  return Number.isInteger(value) && value >= lowest && value <= highest;
}

function memoryFault({ memories }: BoardDescription): string | null {
  const memory = memories.find(({ fetchOnly, holds }) => fetchOnly && holds.some((role) => role !== 'code'));
  return memory ? `marks memory "${memory.name}" \`fetchOnly\`, so it can hold only 'code'` : null;
}

function microBlazeFault({ microblaze }: BoardDescription): string | null {
  const { version = OLDEST_MICROBLAZE, multiplier = 0 } = microblaze ?? {};
  if (version >= OLDEST_MICROBLAZE && [0, 32, 64].includes(multiplier)) return null;
  return `needs a MicroBlaze of \`version\` ${OLDEST_MICROBLAZE} or later, with a \`multiplier\` of 0, 32 or 64`;
}

function rv32Fault(board: BoardDescription): string | null {
  const name = board.rv32?.core ?? 'generic';
  if (!Object.hasOwn(RV32_CORES, name)) {
    return `names the RV32 core "${name}". The cores are ${Object.keys(RV32_CORES).join(', ')}`;
  }
  if (board.cpu !== 'rv32') return null;
  const { family, dataCache, interruptMask } = rv32Features(board.rv32);
  if (!interruptMask && findPart(board, ({ kind }) => kind === 'vexriscv-intc')) {
    return `has a \`vexriscv-intc\`, which the core "${name}" lacks. Name the core in \`rv32.core\``;
  }
  const cached = dataCache && findPart(board, ({ base }) => base !== undefined && base < VEXRISCV_UNCACHED);
  if (cached) return `has part "${cached}" below 0x80000000, where a VexRiscv would cache its registers`;
  const packed =
    family === 'vexriscv' && findPart(board, ({ kind, spacing }) => kind === 'uart-16550' && spacing !== 4);
  return packed
    ? `has the registers of part "${packed}" a byte apart, and a VexRiscv reads four at once. It needs \`spacing: 4\``
    : null;
}

function arcFault(board: BoardDescription): string | null {
  const { interrupts, priorities, fastInterrupts, registerBanks } = arcFeatures(board.arc);
  if (
    !isWithin(interrupts, ARC_LINES.first + 1, MOST_ARC_INTERRUPTS) ||
    !isWithin(priorities, 1, MOST_ARC_PRIORITIES)
  ) {
    return `needs an ARC with 3 to ${MOST_ARC_INTERRUPTS} \`interrupts\` and 1 to ${MOST_ARC_PRIORITIES} \`priorities\``;
  }
  if (registerBanks !== 1 && !(registerBanks === 2 && fastInterrupts && priorities > 1)) {
    return 'needs an ARC with 1 of `registerBanks`, or with 2, `fastInterrupts` and at least 2 `priorities`';
  }
  if (!findPart(board, ({ kind }) => kind === 'arc-intc')) {
    const unheard = findPart(board, ({ kind, timers }) => kind === 'arc-timer' && timers !== 1);
    return unheard ? `needs an \`arc-intc\` for the alarm of part "${unheard}", or \`timers: 1\`` : null;
  }
  const last = Math.min(interrupts, ARC_LINES.end) - 1;
  const stray = findPart(board, ({ irq }) => irq !== undefined && !isWithin(irq, ARC_LINES.first, last));
  return stray
    ? `needs the \`irq\` of part "${stray}" to be from ${ARC_LINES.first} to ${last}: its ARC vector less 16`
    : null;
}
