import type { Bus, Memory } from '../../kernel/bus.ts';
import { Chain } from './chain.ts';
import { CodeCache } from './code-cache.ts';
import { CodeMap } from './code-map.ts';
import type { InstructionSet } from './emitter.ts';
import type { Host } from './interpreter.ts';
import type { Unit } from './unit.ts';

/** One CPU's use of the shared translations. It keeps to a cache that agrees with this CPU's memory. */
export class CodeView {
  cache: CodeCache;
  readonly map: CodeMap;
  /** Set it when memory may no longer hold what was translated. */
  isStale = true;
  /** How much of the cache's history is known to match this CPU's memory, and is in `map`. */
  private checked = 0;
  /** Made when a region of the cache is first run. */
  private chain: Chain | null = null;
  /** Of the cache, when the chain was last known to have no stale link. */
  private generation = 0;
  private readonly loopEnds = new Set<number>();

  constructor(
    private readonly instructionSet: InstructionSet,
    private readonly bus: Bus,
    private readonly host: Host,
  ) {
    this.cache = CodeCache.for(instructionSet, bus);
    this.map = new CodeMap(bus, bus.arena);
  }

  /** Call before each burst. Moves to another cache if this one holds code that is not, or no longer, in memory. */
  check(): void {
    if (!this.isStale && this.checked === this.cache.history.length) return;
    if (this.isStale || !this.cache.matches(this.bus, this.checked)) {
      this.cache = CodeCache.for(this.instructionSet, this.bus);
      for (const address of this.loopEnds) this.cache.addLoopEnd(address);
      this.chain?.unlinkAll();
      this.chain = null;
      this.map.clear();
      this.checked = 0;
    }
    this.isStale = false;
    this.mapNewUnits();
  }

  /** Throws `Undecodable` if there is no instruction. */
  unitAt(address: number): Unit {
    const unit = this.cache.unitAt(address, this.bus);
    if (this.checked < this.cache.history.length) this.mapNewUnits();
    return unit;
  }

  /** As `Chain.run`. */
  runRegion(unit: Unit, cycles: number): number {
    const { cache } = this;
    this.chain ??= new Chain(this.bus.arena, this.host, cache.sites);
    if (this.generation !== cache.generation) this.chain.unlinkAll();
    this.generation = cache.generation;
    return this.chain.run(unit, cycles);
  }

  /** Returns whether it is new. */
  addLoopEnd(address: number): boolean {
    if (this.loopEnds.has(address)) return false;
    this.loopEnds.add(address);
    this.cache.addLoopEnd(address);
    return true;
  }

  /** Whether any of these bytes have been translated. */
  covers(memory: Memory, address: number, length: number): boolean {
    return this.map.isNear(memory, address, length) && this.cache.covers(address, length);
  }

  private mapNewUnits(): void {
    const { history } = this.cache;
    while (this.checked < history.length) this.map.add(history[this.checked++]);
  }
}
