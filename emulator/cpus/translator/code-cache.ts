import type { Bus } from '../../kernel/bus.ts';
import { hex } from '../../kernel/diagnostics.ts';
import { Emitter, type InstructionSet, Undecodable } from './emitter.ts';
import { CODE_MAP_SHIFT, generateRegion, generateStep, type Layout, type MemoryLayout } from './generator.ts';
import { canSpin, cyclesOf, selectRegion } from './region.ts';
import type { Access, Unit } from './unit.ts';

const LOOKUP_SLOTS = 1 << 13;
/** How many images' code is kept for further CPUs to share. */
const MAX_SHARED = 8;

/** Translated code. It refers to no machine, so every CPU whose memory holds the same instructions can use it. */
export class CodeCache implements Layout {
  private static shared: CodeCache[] = [];

  readonly bigEndian: boolean;
  readonly memories: readonly MemoryLayout[];
  /** Every unit ever decoded, in order, so that a CPU can check those that others have added. */
  readonly history: Unit[] = [];
  private readonly units = new Map<number, Unit>();
  private readonly lookup: (Unit | null)[] = new Array(LOOKUP_SLOTS).fill(null);
  /** The halfwords that units were decoded from. */
  private readonly halfwords = new Set<number>();
  private readonly landmarks = new Set<number>();

  private constructor(
    readonly instructionSet: InstructionSet,
    bus: Bus,
    private readonly memoryMap: string,
  ) {
    this.bigEndian = bus.bigEndian;
    this.memories = bus.memories.map(({ base, bytes }) => ({
      base,
      size: bytes.length,
      codeMap: new Uint8Array((bytes.length >>> CODE_MAP_SHIFT) + 1),
    }));
  }

  /** The fullest cache that agrees with the bus's memories. */
  static for(instructionSet: InstructionSet, bus: Bus): CodeCache {
    const ranges = bus.memories.flatMap(({ base, bytes }) => [base, bytes.length]);
    const memoryMap = [bus.bigEndian, bus.watch !== null, bus.wantsCalls, ...ranges].join();
    const cache =
      CodeCache.shared
        .filter((other) => other.instructionSet === instructionSet && other.memoryMap === memoryMap)
        .sort((a, b) => b.history.length - a.history.length)
        .find((other) => other.matches(bus, 0)) ?? new CodeCache(instructionSet, bus, memoryMap);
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

  /** Whether any of these bytes of memory number `index` have been translated. */
  covers(index: number, address: number, length: number): boolean {
    const { base, codeMap } = this.memories[index];
    const last = (address - base + length - 1) >>> CODE_MAP_SHIFT;
    let granule = (address - base) >>> CODE_MAP_SHIFT;
    while (granule <= last && codeMap[granule] === 0) granule++;
    if (granule > last) return false;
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

  /** Makes a region that starts at `head`. Where it overlaps older ones, it takes their place. */
  compileRegion(head: Unit): void {
    if (canSpin(head)) return;
    const blocks = selectRegion(head, this.units);
    const region = generateRegion(blocks, this);
    for (const [entry, block] of blocks.entries()) {
      block[0].region = region;
      block[0].entry = entry;
      block[0].blockCycles = cyclesOf(block);
      for (const unit of block) unit.partOf.add(region);
    }
  }

  /** Notes that `access` has reached memory number `index`. Regions that did not expect that are made again. */
  noteMemory(access: Access, index: number): void {
    if (access.memories & (1 << index)) return;
    access.memories |= 1 << index;
    this.dropRegionsOf(access.unit);
  }

  addLandmark(address: number): void {
    if (this.landmarks.has(address)) return;
    this.landmarks.add(address);
    for (const unit of this.units.values()) {
      if (unit.end !== address) continue;
      this.dropRegionsOf(unit);
      this.units.delete(unit.address);
      this.lookup.fill(null);
    }
  }

  private dropRegionsOf(changed: Unit): void {
    for (const region of changed.partOf) {
      for (const unit of this.units.values()) {
        if (unit.partOf.delete(region) && unit.region === region) unit.region = null;
      }
    }
  }

  private decode(address: number, bus: Bus): Unit {
    if (address % this.instructionSet.codeAlignment !== 0) {
      throw new Undecodable(`a jump to ${hex(address)}, which is misaligned`);
    }
    const emitter = new Emitter(address, bus, this.landmarks);
    this.instructionSet.decode(emitter);
    const unit = emitter.finish(this.instructionSet);
    unit.step = generateStep(unit, this);
    this.units.set(address, unit);
    this.history.push(unit);
    const start = address >>> 0;
    const { base, codeMap } = this.memories[bus.memories.findIndex((memory) => memory.contains(start, 1))];
    for (let at = start; at < start + unit.bytes.length; at += 2) {
      this.halfwords.add(at >>> 1);
      codeMap[(at - base) >>> CODE_MAP_SHIFT] = 1;
    }
    return unit;
  }
}
