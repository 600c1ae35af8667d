import type { Unit } from './unit.ts';

/** Units that run straight through. Only the last can jump. */
export type Block = readonly Unit[];

/** In statements. V8 does not optimise a function much larger. */
const MAX_REGION_SIZE = 700;
/** A block runs whole or not at all, so this bounds the steps that it takes to stop on an exact cycle. */
const MAX_BLOCK_UNITS = 24;

/** The hottest code that `head` leads to, through calls and returns too, as blocks in order of address. */
export function selectRegion(head: Unit, units: ReadonlyMap<number, Unit>): Block[] {
  const members = new Map<number, Unit>();
  const frontier = new Set([head]);
  for (let size = 0; size < MAX_REGION_SIZE && frontier.size > 0; ) {
    const unit = [...frontier].reduce((best, other) => (other.heat > best.heat ? other : best));
    frontier.delete(unit);
    members.set(unit.address, unit);
    size += unit.code.length + unit.jumps.length;
    for (const address of unit.canFallThrough ? [unit.end, ...unit.knownTargets] : unit.knownTargets) {
      const next = units.get(address);
      if (next && !members.has(address) && !canSpin(next)) frontier.add(next);
    }
  }
  return splitIntoBlocks(head, members);
}

export function cyclesOf(block: Block): number {
  return block.reduce((total, unit) => total + unit.instructions, 0);
}

/** Such a unit is always stepped, which is how the CPU sees that it spins. */
export function canSpin(unit: Unit): boolean {
  return unit.isPure && unit.knownTargets.includes(unit.address);
}

function splitIntoBlocks(head: Unit, members: ReadonlyMap<number, Unit>): Block[] {
  const starts = new Set([head.address]);
  for (const unit of members.values()) {
    if (unit.isJumpTarget) starts.add(unit.address);
    for (const target of unit.knownTargets) starts.add(target);
  }
  const blocks: Block[] = [];
  for (const start of starts) {
    const block: Unit[] = [];
    for (let unit = members.get(start); unit; unit = starts.has(unit.end) ? undefined : members.get(unit.end)) {
      block.push(unit);
      if (!unit.canFallThrough) break;
      if (unit.jumps.length > 0 || block.length === MAX_BLOCK_UNITS) starts.add(unit.end);
    }
    if (block.length > 0) blocks.push(block);
  }
  return blocks.sort((a, b) => a[0].address - b[0].address);
}
