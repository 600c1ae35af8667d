import { type CachePolicy, cachePolicyOf } from '../../hal/board.ts';
import { rv32Features } from '../../hal/cpus.ts';
import type { AccessSize, Bus, BusWatch, CacheAction, Memory } from '../kernel/bus.ts';
import { hex } from '../kernel/diagnostics.ts';
import type { Machine } from '../kernel/machine.ts';
import { DataCache, type Line } from './data-cache.ts';
import { type Claim, describeClaim, OwnedMemory } from './owned-memory.ts';
import { LINE_BYTES, lineOf, maskOf, overlaps, type Range, type Site } from './ranges.ts';
import type { Reporter } from './reporter.ts';
import { WriteBuffer } from './write-buffer.ts';

/** How long a write may stay in the write buffer. */
const WRITE_DELAY_CYCLES = 256;
/** A driver sets OWN and then flushes. This is how long it has for that, interrupts included. */
const FLUSH_TIMEOUT_NS = 1_000_000;

/** Returns the cache policy of each memory when the CPU comes out of reset. */
function cachePolicies({ board, cpuName }: Machine): (CachePolicy | null)[] {
  const fromReset = cpuName === 'arcv2' && board.arc?.dataCache ? 'write-back' : null;
  return board.memories.map((memory) => cachePolicyOf(board, cpuName, memory) ?? fromReset);
}

/** PicoRV32 has no barrier instruction, and needs none. */
function ordersStores({ board, cpuName }: Machine): boolean {
  return board.orderedStores ?? (cpuName === 'rv32' && rv32Features(board.rv32).family === 'picorv32');
}

/** Whether an unchecked run needs the watch too. A CPU's own cache matters only on a board with DMA. */
export function showsCache(machine: Machine): boolean {
  const { board, owners } = machine;
  return cachePolicies(machine).some((policy, index) => policy && (board.memories[index].cached || owners.size > 0));
}

/**
 * Stands between the CPU, the bus masters and memory in a checked run. It gives the CPU a write buffer and caches,
 * and checks each hand-over: the store or the register write after which a part owns more than it did.
 */
export class MemoryWatch implements BusWatch {
  private readonly bus: Bus;
  private readonly writeBuffer: WriteBuffer;
  private caches: DataCache[];
  private readonly masters: OwnedMemory[];
  /** The masters to which the register write in progress may have handed memory. */
  private unchecked: OwnedMemory[] = [];
  /** Dirty lines that hold a hand-over, each with the function that reports a missing flush. */
  private readonly unflushed = new Map<Line, () => void>();
  /** The last write to a register, until a barrier. Only a PowerPC lets a later read pass it. */
  private unordered: { readonly address: number; readonly site: Site } | null = null;

  constructor(
    private readonly machine: Machine,
    private readonly reporter: Reporter,
  ) {
    const { bus, clock, owners } = machine;
    this.bus = bus;
    const delayCycles = ordersStores(machine) ? 0 : WRITE_DELAY_CYCLES;
    this.writeBuffer = new WriteBuffer(clock, machine.oscillator().timeOf(delayCycles));
    this.caches = this.makeCaches();
    this.masters = [...owners].map(([part, owner]) => new OwnedMemory(part, owner, (at, into) => this.peek(at, into)));
  }

  load(address: number, size: AccessSize): number {
    const memory = this.bus.memoryAt(address, size);
    if (memory) {
      for (const owned of this.masters) if (owned.isNear(address)) this.checkLoad(owned, address, size);
      this.cacheOf(memory)?.load(address, size);
    } else if (this.unordered) {
      this.checkRegisterRead(address, this.unordered);
    }
    return this.bus.read(address, size);
  }

  store(address: number, size: AccessSize, value: number): void {
    const memory = this.bus.memoryAt(address, size);
    if (!memory) {
      if (this.machine.cpuName === 'ppc405') this.unordered = { address, site: this.reporter.site };
      this.writeRegister(address, size, value);
      return;
    }
    const cache = this.cacheOf(memory);
    let isNear = false;
    for (const owned of this.masters) {
      if (!owned.isNear(address)) continue;
      isNear = true;
      this.checkStore(owned, address, size, cache?.writesBack === true);
    }
    if (cache?.writesBack) cache.store(address, size, this.reporter.site);
    else this.writeBuffer.add(memory, address, size, this.reporter.site);
    this.bus.write(address, size, value);
    if (cache?.writesBack === false) cache.writeThrough(address, size);
    if (!isNear) return;
    for (const owned of this.masters) {
      if (owned.looksAt(address, size)) this.checkHandOver(owned, { address, length: size });
    }
  }

  barrier(): void {
    this.writeBuffer.drain();
    this.unordered = null;
  }

  maintainCache(action: CacheAction, address: number): void {
    const memory = this.bus.memoryAt(address, 1);
    if (memory) this.cacheOf(memory)?.maintain(action, address);
  }

  maintainWholeCache(action: CacheAction): void {
    for (const cache of this.caches) cache.maintainAll(action);
  }

  disableResetCache(): void {
    const marked = this.bus.memories.filter((_, index) => this.machine.board.memories[index].cached);
    for (const cache of this.caches) if (!marked.includes(cache.memory)) cache.maintainAll('invalidate');
    this.caches = this.caches.filter(({ memory }) => marked.includes(memory));
  }

  dmaRead(memory: Memory, address: number, into: Uint8Array): void {
    this.checkRegisterWrite();
    memory.copyTo(address, into);
    this.cacheOf(memory)?.toDeviceView(address, into, false);
    for (const write of this.writeBuffer.pending) {
      const { overtaker } = write;
      if (!overtaker || !overlaps(write, address, into.length)) continue;
      const what = `this write overtook that of ${this.reporter.name(write.site)}, so DMA read ${hex(write.address)} too soon`;
      this.reporter.report(overtaker.part, 'missing-barrier', what, overtaker.site);
    }
    this.writeBuffer.undo(address, into);
  }

  dmaWrite(memory: Memory, address: number, bytes: Uint8Array): void {
    this.checkRegisterWrite();
    this.writeBuffer.land(address, bytes.length);
    const cache = this.cacheOf(memory);
    if (cache) cache.dmaWrite(address, bytes);
    else memory.bytes.set(bytes, address - memory.base);
    this.expireOwnedMemory();
  }

  /** Call it when the CPU restarts. */
  reset(): void {
    this.writeBuffer.drain();
    this.unflushed.clear();
    this.unordered = null;
    this.caches = this.makeCaches();
    this.expireOwnedMemory();
  }

  private makeCaches(): DataCache[] {
    return cachePolicies(this.machine).flatMap((policy, index) => {
      if (policy === null) return [];
      const cache = new DataCache(this.bus.memories[index], policy === 'write-back', this.writeBuffer, this.reporter);
      cache.onSettled = (line, isWritten): void => this.settle(line, isWritten);
      return cache;
    });
  }

  /** Accesses to one address keep their order, and those to different parts seldom depend on it. */
  private checkRegisterRead(address: number, write: { address: number; site: Site }): void {
    const part = this.bus.windowAt(address)?.name;
    this.unordered = null;
    if (!part || address === write.address || part !== this.bus.windowAt(write.address)?.name) return;
    const what = `this read may pass the write at ${this.reporter.name(write.site)}, as no \`eieio\` or \`sync\` separates them`;
    this.reporter.report(part, 'missing-barrier', what);
  }

  private cacheOf(memory: Memory): DataCache | null {
    for (const cache of this.caches) if (cache.memory === memory) return cache;
    return null;
  }

  private peek(address: number, into: Uint8Array): boolean {
    const memory = this.bus.memoryAt(address, into.length);
    if (!memory) return false;
    memory.copyTo(address, into);
    this.cacheOf(memory)?.toDeviceView(address, into, true);
    return true;
  }

  private expireOwnedMemory(): void {
    for (const owned of this.masters) owned.isStale = true;
  }

  /** An engine can stop without a trace in memory, so a claim is confirmed before anyone is blamed for it. */
  private confirm(owned: OwnedMemory, range: Range, isWanted?: (claim: Claim) => boolean): Claim | undefined {
    if (!owned.find(range.address, range.length, isWanted)) return undefined;
    owned.isStale = true;
    return owned.find(range.address, range.length, isWanted);
  }

  private checkLoad(owned: OwnedMemory, address: number, length: number): void {
    const claim = this.confirm(owned, { address, length }, ({ use }) => use === 'destination');
    if (!claim) return;
    this.reporter.report(owned.part, 'read-while-owned', `${describeClaim(claim)} was read while DMA may fill it`);
  }

  private checkStore(owned: OwnedMemory, address: number, length: number, isCached: boolean): void {
    const claim = this.confirm(owned, { address, length });
    if (claim) {
      const what = `${describeClaim(claim)} was written, at offset ${address - claim.address}, while the hardware owns it`;
      this.reporter.report(owned.part, 'write-while-owned', what);
      return;
    }
    const line = { address: lineOf(address), length: LINE_BYTES };
    const neighbour = isCached && this.confirm(owned, line, ({ use }) => use !== 'source');
    if (!neighbour) return;
    const what = `${hex(address)} shares a cache line with ${describeClaim(neighbour)}, which the hardware may write`;
    this.reporter.report(owned.part, 'shared-cache-line', what);
  }

  private writeRegister(address: number, size: AccessSize, value: number): void {
    const { windows } = this.bus;
    const name = this.bus.windowAt(address)?.name;
    // A part without a window of its own is reached through another's, as a card is through a bridge.
    const reached = this.masters.filter(({ part }) => part === name || !windows.some((each) => each.name === part));
    for (const owned of reached) {
      owned.refresh();
      for (const write of this.writeBuffer.pending) {
        if (owned.find(write.address, write.length)) write.overtaker ??= { part: owned.part, site: this.reporter.site };
      }
    }
    this.unchecked = reached;
    this.bus.write(address, size, value);
    this.checkRegisterWrite();
  }

  /** Runs at the end of the write, or at the first DMA that it sets off, which may well stop the engine. */
  private checkRegisterWrite(): void {
    for (const owned of this.unchecked.splice(0)) this.checkHandOver(owned, null);
  }

  /** `store` is the store that made the hand-over, or null if a register write did. */
  private checkHandOver(owned: OwnedMemory, store: Range | null): void {
    const { part } = owned;
    for (const claim of owned.takeNew()) {
      const report = (rule: string, fault: string): void =>
        this.reporter.report(part, rule, `${describeClaim(claim)} was handed over${fault}`);
      const memory = this.bus.memoryAt(claim.address, claim.length);
      if (claim.address % claim.alignment !== 0)
        report('dma-misaligned', `, and is not aligned to ${claim.alignment} bytes`);
      if (!memory) {
        report('dma-unmapped', `, and its ${claim.length} bytes are not in memory`);
        continue;
      }
      const unseen = this.findUnflushed(memory, claim, store);
      if (unseen) report('missing-cache-flush', ` with no flush of what ${this.reporter.name(unseen.writer)} wrote`);
      const late = this.writeBuffer.pending.find(
        (write) =>
          overlaps(write, claim.address, claim.length) && !(store && overlaps(store, write.address, write.length)),
      );
      if (late) report('missing-barrier', ` with no barrier after the write at ${this.reporter.name(late.site)}`);
      if (late && store) this.writeBuffer.land(store.address, store.length);
      if (store && overlaps(store, claim.address, claim.length)) this.awaitFlush(part, claim, store.address);
    }
  }

  private findUnflushed(memory: Memory, claim: Claim, store: Range | null): Line | undefined {
    return this.cacheOf(memory)
      ?.linesOf(claim)
      .find(({ base, dirty, lost }) => {
        if (store && base === lineOf(store.address)) return false;
        // Where the hardware writes, any dirty byte of the line is a danger. Where it reads, a lost one is too.
        return claim.use === 'source'
          ? ((dirty | lost) & maskOf(base, claim.address, claim.length)) !== 0
          : dirty !== 0;
      });
  }

  private awaitFlush(part: string, claim: Claim, address: number): void {
    const line = this.cacheOf(this.bus.memoryAt(address, 1) as Memory)?.lineAt(address);
    if (!line) return;
    const { site } = this.reporter;
    const what = `${describeClaim(claim)} was handed over in the cache alone: no flush followed`;
    const report = (): void => this.reporter.report(part, 'missing-cache-flush', what, site);
    this.unflushed.set(line, report);
    this.machine.clock.after(FLUSH_TIMEOUT_NS, () => {
      if (this.unflushed.get(line) === report) this.settle(line, false);
    });
  }

  private settle(line: Line, isWritten: boolean): void {
    if (!isWritten) {
      this.unflushed.get(line)?.();
      this.expireOwnedMemory();
    }
    this.unflushed.delete(line);
  }
}
