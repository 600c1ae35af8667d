import type { Bus } from '../../kernel/bus.ts';
import { hex } from '../../kernel/diagnostics.ts';
import { Emitter, type InstructionSet, slotsOf, Undecodable } from './emitter.ts';
import { canSpin, cyclesOf, selectRegion } from './region.ts';
import { compileRegion } from './region-compiler.ts';
import type { Access, Sites, Unit } from './unit.ts';
import type { Layout } from './unit-compiler.ts';

const LOOKUP_SLOTS = 1 << 13;
/** How many images' code is kept for further CPUs to share. */
const MAX_SHARED = 8;

/** Translated code. It refers to no machine, so every CPU whose memory holds the same instructions can use it. */
export class CodeCache {
  private static shared: CodeCache[] = [];

  /** Every unit ever decoded, in order, so that a CPU can check those that others have added. */
  readonly history: Unit[] = [];
  readonly sites: Sites = { accesses: [], calls: [] };
  /** Counts the times that regions have been dropped, so that CPUs know to unlink them. */
  generation = 0;
  private readonly units = new Map<number, Unit>();
  private readonly lookup: (Unit | null)[] = new Array(LOOKUP_SLOTS).fill(null);
  /** The halfwords that units were decoded from. */
  private readonly halfwords = new Set<number>();
  private readonly loopEnds = new Set<number>();
  private readonly slots: ReadonlyMap<string, number>;
  /** Units that are on their way to being hot, in the order in which they became so. */
  private warm: Unit[] = [];

  private constructor(
    readonly instructionSet: InstructionSet,
    private readonly layout: Layout,
    private readonly key: string,
  ) {
    this.slots = slotsOf(instructionSet);
  }

  /** The fullest cache that agrees with the bus's memories. */
  static for(instructionSet: InstructionSet, bus: Bus): CodeCache {
    const { bigEndian, arena } = bus;
    const memories = bus.memories.map(({ base, bytes, offset }) => ({ base, size: bytes.length, offset }));
    const layout = { bigEndian, memories, codeMapOffset: arena.codeMapOffset, isShared: arena.isShared };
    const key = JSON.stringify([layout, bus.watch !== null, bus.wantsCalls]);
    const cache =
      CodeCache.shared
        .filter((other) => other.instructionSet === instructionSet && other.key === key)
        .sort((a, b) => b.history.length - a.history.length)
        .find((other) => other.matches(bus, 0)) ?? new CodeCache(instructionSet, layout, key);
    CodeCache.shared = [cache, ...CodeCache.shared.filter((other) => other !== cache)].slice(0, MAX_SHARED);
    return cache;
  }

  /** Whether the bus holds the instructions of `history`, from index `first` on. */
  matches(bus: Bus, first: number): boolean {
    for (let index = first; index < this.history.length; index++) {
      const { address, bytes } = this.history[index];
      if (!bus.memoryAt(address >>> 0, bytes.length)?.holds(address >>> 0, bytes)) return false;
    }
    return true;
  }

  /** Whether any of these bytes have been translated. */
  covers(address: number, length: number): boolean {
    for (let at = address; at < address + length; at++) if (this.halfwords.has(at >>> 1)) return true;
    return false;
  }

  /** Throws `Undecodable` if there is no instruction. */
  unitAt(address: number, bus: Bus): Unit {
    const slot = (address >> 1) & (LOOKUP_SLOTS - 1);
    const recent = this.lookup[slot];
    if (recent !== null && recent.address === address) return recent;
    const unit = this.units.get(address) ?? this.decode(address, bus);
    this.lookup[slot] = unit;
    return unit;
  }

  /** Counts a step of `unit`. Once it is hot, it is compiled, and so is all that is warm. */
  heat(unit: Unit, hotAfter: number): void {
    if (++unit.heat === hotAfter >> 2) this.warm.push(unit);
    if (unit.heat <= hotAfter || canSpin(unit)) return;
    const blocks = selectRegion([unit, ...this.warm], this.units);
    const region = { module: compileRegion(blocks, this.layout, this.sites), units: blocks.flat() };
    for (const [entry, block] of blocks.entries()) {
      block[0].region = region;
      block[0].entry = entry;
      block[0].blockCycles = cyclesOf(block);
    }
    for (const member of region.units) member.partOf.push(region);
    this.warm = this.warm.filter(({ partOf }) => partOf.length === 0);
  }

  /** Adds a bit to what `access` has reached. Regions that did not expect that are made again. */
  noteReach(access: Access, bit: number): void {
    if (access.memories & bit) return;
    access.memories |= bit;
    this.dropRegionsOf(access.unit);
  }

  addLoopEnd(address: number): void {
    if (this.loopEnds.has(address)) return;
    this.loopEnds.add(address);
    for (const unit of this.units.values()) {
      if (unit.end !== address) continue;
      this.dropRegionsOf(unit);
      this.units.delete(unit.address);
      this.warm = this.warm.filter((other) => other !== unit);
      this.lookup.fill(null);
    }
  }

  private dropRegionsOf(changed: Unit): void {
    for (const region of changed.partOf) {
      this.generation++;
      for (const unit of region.units) {
        unit.partOf = unit.partOf.filter((other) => other !== region);
        unit.heat = 0;
        if (unit.region === region) unit.region = null;
      }
    }
  }

  private decode(address: number, bus: Bus): Unit {
    if (address % this.instructionSet.codeAlignment !== 0) {
      throw new Undecodable(`a jump to ${hex(address)}, which is misaligned`);
    }
    const emitter = new Emitter(address, bus, this.loopEnds, this.slots);
    this.instructionSet.decode(emitter);
    const unit = emitter.finish(this.instructionSet);
    this.units.set(address, unit);
    this.history.push(unit);
    for (let at = 0; at < unit.bytes.length; at += 2) this.halfwords.add((address + at) >>> 1);
    return unit;
  }
}
