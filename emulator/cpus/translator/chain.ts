// One CPU's way into compiled code, and from region to region without a return to JavaScript.

import type { Arena } from '../../kernel/arena.ts';
import { Assembler, type Signature, WASM } from './assembler.ts';
import type { Host } from './interpreter.ts';
import { RUN } from './region-compiler.ts';
import { SLOT } from './state.ts';
import type { Region, Sites, Unit } from './unit.ts';
import { IMPORTS } from './unit-compiler.ts';

/** A link says which block starts at an address. These are its words. */
const LINK = { ADDRESS: 0, IS_FILLED: 1, FUNCTION: 2, ENTRY: 3, WORDS: 4 };
/** Links are found by the low bits of the address. */
const LINKS = 1 << 13;

interface Modules {
  readonly follower: WebAssembly.Module;
  /** V8 compiles a wrapper for each JavaScript function that a module imports, so regions import these instead. */
  readonly forwarders: readonly WebAssembly.Module[];
}

/** By `Arena.isShared`. */
const modules = new Map<boolean, Modules>();

export class Chain {
  private readonly follow: (pc: number, cycles: number) => number;
  private readonly imports: Record<string, unknown>;
  private readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: 0 });
  /** Where each region's instance is in the table. */
  private readonly functions = new Map<Region, number>();
  private readonly slots: Int32Array;
  private readonly filled: number[] = [];

  constructor({ wasm, buffer, isShared }: Arena, host: Host, { accesses, calls }: Sites) {
    const { follower, forwarders } = modulesFor(isShared);
    const cpu = {
      memory: wasm,
      table: this.table,
      load: (index: number, left: number, address: number): number => host.load(accesses[index], left, address),
      store: (index: number, left: number, address: number, value: number): void =>
        host.store(accesses[index], left, address, value),
      call: (index: number, left: number, first: number, second: number, third: number): number =>
        host.call(calls[index], left, first, second, third),
    };
    this.imports = Object.assign(
      {},
      cpu,
      ...forwarders.map((module) => new WebAssembly.Instance(module, { cpu }).exports),
    );
    this.follow = new WebAssembly.Instance(follower, { cpu }).exports[RUN.name] as Chain['follow'];
    this.slots = new Int32Array(buffer, 0, SLOT.FIRST_LINK + LINKS * LINK.WORDS);
  }

  /** Runs from the block that `unit` starts, until it must stop or a link is missing. Otherwise as a region does. */
  run(unit: Unit, cycles: number): number {
    const { slots } = this;
    const link = SLOT.FIRST_LINK + ((unit.address >> 1) & (LINKS - 1)) * LINK.WORDS;
    if (slots[link + LINK.IS_FILLED] === 0 || slots[link + LINK.ADDRESS] !== unit.address) this.link(link, unit);
    slots[SLOT.STOP] = 0;
    return this.follow(unit.address, cycles);
  }

  unlinkAll(): void {
    for (const link of this.filled.splice(0)) this.slots[link + LINK.IS_FILLED] = 0;
  }

  private link(link: number, { address, entry, region }: Unit): void {
    const { slots } = this;
    if (slots[link + LINK.IS_FILLED] === 0) this.filled.push(link);
    slots[link + LINK.ADDRESS] = address;
    slots[link + LINK.IS_FILLED] = 1;
    slots[link + LINK.FUNCTION] = this.functionOf(region as Region);
    slots[link + LINK.ENTRY] = entry;
  }

  private functionOf(region: Region): number {
    if (!this.functions.has(region)) {
      const { exports } = new WebAssembly.Instance(region.module, { cpu: this.imports });
      const index = this.table.grow(1);
      this.table.set(index, exports[RUN.name]);
      this.functions.set(region, index);
    }
    return this.functions.get(region) as number;
  }
}

function modulesFor(isShared: boolean): Modules {
  if (!modules.has(isShared)) {
    const forwarders = IMPORTS.map((signature) => compileForwarder(signature, isShared));
    modules.set(isShared, { follower: compileFollower(isShared), forwarders });
  }
  return modules.get(isShared) as Modules;
}

function compileForwarder(signature: Signature, isShared: boolean): WebAssembly.Module {
  const out = new Assembler();
  for (let index = 0; index < signature.parameters; index++) out.get(index);
  return out.call(0).compile(signature, signature.parameters, [signature], isShared);
}

function compileFollower(isShared: boolean): WebAssembly.Module {
  const [pc, left, link] = [0, 1, 2];
  const out = new Assembler();
  const read = (word: number): Assembler => out.get(link).memory(WASM.LOAD, 4 * (SLOT.FIRST_LINK + word));
  out.open(WASM.BLOCK, 'end').open(WASM.LOOP, 'next');
  out
    .get(pc)
    .constant(2 * (LINKS - 1))
    .op(WASM.AND)
    .constant(2 * LINK.WORDS)
    .op(WASM.MUL)
    .set(link);
  read(LINK.ADDRESS).get(pc).op(WASM.NE).branch('end', WASM.BR_IF);
  read(LINK.IS_FILLED).op(WASM.EQZ).branch('end', WASM.BR_IF);
  read(LINK.ENTRY).get(left);
  read(LINK.FUNCTION).callByIndex().set(pc);
  out.loadSlot(SLOT.LEFT).set(left);
  out.loadSlot(SLOT.STOP).op(WASM.EQZ).branch('next', WASM.BR_IF);
  return out
    .close()
    .close()
    .get(pc)
    .compile(RUN, link + 1, [], isShared);
}
