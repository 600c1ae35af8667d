import type { Unit } from './unit.ts';

/** Units that run straight through. Only the last can jump. */
export type Block = readonly Unit[];

/** In words of code. The time that V8 takes to optimise a function grows faster than its size. */
const MAX_REGION_SIZE = 6000;
/** A block runs whole or not at all, so this bounds the steps that it takes to stop on an exact cycle. */
const MAX_BLOCK_UNITS = 8;
/** Code that has been stepped less often than this share of the hottest is left out. */
const LEAST_HEAT = 1 / 64;

/**
 * `seeds`, which are warm, and what they lead to through calls and returns too, as blocks in order of address. It stops
 * at the blocks of other regions, so little is compiled twice.
 */
export function selectRegion(seeds: readonly Unit[], units: ReadonlyMap<number, Unit>): Block[] {
  const leastHeat = seeds[0].heat * LEAST_HEAT;
  const members = new Map<number, Unit>();
  const starts = new Set<number>();
  let size = 0;
  for (const seed of seeds) {
    const found = [seed];
    for (const unit of found) {
      if (size >= MAX_REGION_SIZE || members.has(unit.address) || unit.region !== null || canSpin(unit)) continue;
      members.set(unit.address, unit);
      if (unit === seed) starts.add(unit.address);
      size += unit.step.length;
      for (const address of unit.canFallThrough ? [unit.end, ...unit.knownTargets] : unit.knownTargets) {
        const next = units.get(address);
        if (next && (next.heat >= leastHeat || next.partOf.length > 0)) found.push(next);
      }
    }
  }
  return splitIntoBlocks(starts, members);
}

export function cyclesOf(block: Block): number {
  return block.reduce((total, unit) => total + unit.instructions, 0);
}

/** Such a unit is always stepped, which is how the CPU sees that it spins. */
export function canSpin(unit: Unit): boolean {
  return unit.isPure && unit.knownTargets.includes(unit.address);
}

function splitIntoBlocks(starts: Set<number>, members: ReadonlyMap<number, Unit>): Block[] {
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
