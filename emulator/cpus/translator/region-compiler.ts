// Blocks as one WebAssembly function.

import { Assembler, type Signature, WASM } from './assembler.ts';
import { arrangeBlocks, EXIT, type GoTo } from './control-flow.ts';
import { type Block, cyclesOf } from './region.ts';
import { SLOT } from './state.ts';
import type { Sites, Unit } from './unit.ts';
import { GIVE_UP, IMPORTS, type Layout, LOCAL, UnitCompiler } from './unit-compiler.ts';

/** Takes a block's number and the most cycles to run. Leaves what remains of them in the state, and returns the next pc. */
export const RUN: Signature = { name: 'run', parameters: 2, hasResult: true };

export function compileRegion(blocks: readonly Block[], layout: Layout, sites: Sites): WebAssembly.Module {
  const out = new Assembler();
  const units = new UnitCompiler(out, layout, sites);
  const writer = new BlockWriter(out, units);
  out.open(WASM.BLOCK, EXIT).open(WASM.BLOCK, GIVE_UP);
  arrangeBlocks(out, blocks, (block, goTo) => writer.write(block, goTo));
  out.close().get(LOCAL.LEFT).get(LOCAL.UNSPENT).op(WASM.ADD).set(LOCAL.LEFT);
  out
    .constant(0)
    .constant(1)
    .memory(WASM.STORE, 4 * SLOT.STOP)
    .close();
  out.storeSlot(SLOT.LEFT, LOCAL.LEFT).get(LOCAL.PC);
  return out.compile(RUN, units.localCount, IMPORTS, layout.isShared);
}

class BlockWriter {
  constructor(
    private readonly out: Assembler,
    private readonly units: UnitCompiler,
  ) {}

  write(block: Block, goTo: GoTo): void {
    const { out, units } = this;
    let ahead = cyclesOf(block);
    units.startBlock();
    out.constant(block[0].address).set(LOCAL.PC).constant(ahead).set(LOCAL.UNSPENT);
    out
      .get(LOCAL.LEFT)
      .constant(ahead)
      .op(WASM.SUB)
      .tee(LOCAL.LEFT)
      .constant(0)
      .op(WASM.LT_S)
      .branch(GIVE_UP, WASM.BR_IF);
    for (const unit of block) {
      ahead -= unit.instructions;
      if (units.compileUnit(unit, ahead)) this.stopAfter(unit, ahead);
    }
    const last = block[block.length - 1];
    this.jumps(last, last.targets, goTo);
  }

  private stopAfter(unit: Unit, ahead: number): void {
    const { out } = this;
    out.get(LOCAL.STOP).open(WASM.IF).get(LOCAL.LEFT).constant(ahead).op(WASM.ADD).set(LOCAL.LEFT);
    this.units.conditionally(() => this.jumps(unit, [], (address) => this.leave(address)));
    // Saying what is known here spares the optimiser a variable.
    out.close().constant(0).set(LOCAL.STOP);
  }

  /** A computed jump stays in the region if it leads to one of `guesses`. */
  private jumps(unit: Unit, guesses: readonly number[], goTo: GoTo): void {
    const { out, units } = this;
    for (const { target, condition } of unit.jumps) {
      if (condition) {
        units.compile(condition, unit, 0);
        out.open(WASM.IF);
      }
      if (typeof target === 'number') {
        goTo(target);
      } else {
        units.conditionally(() => units.compile(target, unit, 0));
        out.set(LOCAL.PC);
        for (const guess of guesses) {
          out.get(LOCAL.PC).constant(guess).op(WASM.EQ).open(WASM.IF);
          goTo(guess);
          out.close();
        }
        out.branch(EXIT);
      }
      if (condition) out.close();
    }
    if (unit.canFallThrough) goTo(unit.end);
  }

  private leave(address: number): void {
    this.out.constant(address).set(LOCAL.PC).branch(EXIT);
  }
}
