import { arrangeBlocks, type GoTo } from './control-flow.ts';
import type { InstructionSet } from './emitter.ts';
import { constant, signExtend, sum } from './expressions.ts';
import { type Block, cyclesOf } from './region.ts';
import { type Access, type Code, LEFT, type Unit } from './unit.ts';

/** One byte of a memory's `codeMap` stands for 2^this bytes of it. */
export const CODE_MAP_SHIFT = 4;

export interface MemoryLayout {
  readonly base: number;
  readonly size: number;
  /** Not zero where code has been translated. Stores there take the slow way. */
  readonly codeMap: Uint8Array;
}

export interface Layout {
  readonly instructionSet: InstructionSet;
  readonly bigEndian: boolean;
  readonly memories: readonly MemoryLayout[];
}

/** One unit, whose every access goes through the CPU's `load` and `store`. The caller sees that its cycles fit. */
export function generateStep(unit: Unit, layout: Layout): Code {
  const generator = new Generator(layout, false);
  return generator.compile([unit], [`n -= ${unit.instructions};`, ...generator.unit(unit, 0), `pc = ${nextPc(unit)};`]);
}

/** Blocks as one function, with registers in local variables. */
export function generateRegion(blocks: readonly Block[], layout: Layout): Code {
  const generator = new Generator(layout, true);
  return generator.compile(
    blocks.flat(),
    arrangeBlocks(blocks, (block, goTo) => generator.block(block, goTo)),
  );
}

function nextPc({ jumps, end }: Unit): string {
  return jumps.reduceRight(
    (otherwise, { target, condition }) => (condition ? `${condition} ? ${target} : ${otherwise}` : `${target}`),
    `${end}`,
  );
}

/** In the code, `n` is the cycles left after the present block, and `unspent` is what an early exit gives back. */
class Generator {
  private readonly accesses: Access[] = [];

  constructor(
    private readonly layout: Layout,
    private readonly reachesMemoryDirectly: boolean,
  ) {}

  block(block: Block, goTo: GoTo): string[] {
    let ahead = cyclesOf(block);
    const lines = [`if (n < ${ahead}) { pc = ${block[0].address}; break exit; }`, `n = n - ${ahead} | 0;`];
    for (const unit of block) {
      ahead -= unit.instructions;
      lines.push('{', ...this.unit(unit, ahead));
      if (unit.mayStop) lines.push(`if (stop) { pc = ${nextPc(unit)}; unspent = ${ahead}; break exit; }`);
      if (ahead === 0) lines.push(...this.jumps(unit, goTo));
      lines.push('}');
    }
    return lines;
  }

  /** `ahead` cycles of its block come after the unit. */
  unit(unit: Unit, ahead: number): string[] {
    const lines = unit.code.map((item) => (typeof item === 'string' ? item : this.access(item)));
    if (!unit.mayStop) return lines;
    return ['let stop = false;', ...lines.map((line) => line.replaceAll(LEFT, sum('n', `${ahead}`)))];
  }

  compile(units: readonly Unit[], body: readonly string[]): Code {
    const { instructionSet, memories } = this.layout;
    const text = body.join('\n');
    const names = new Set(text.match(/\b[a-z]\w*/gi));
    const written = new Set(units.flatMap((unit) => [...unit.written]));
    const { registers } = instructionSet;
    const source = [
      `'use strict'; return function at_${(units[0].address >>> 0).toString(16)}(cpu, registers, entry, n) {`,
      'let pc = 0, unspent = 0, offset = 0; n |= 0; entry |= 0;',
      ...memories.flatMap((_, index) =>
        names.has(`memory${index}`) ? `const memory${index} = cpu.views[${index}];` : [],
      ),
      ...registers.flatMap((name, index) => (names.has(name) ? `let ${name} = registers[${index}] | 0;` : [])),
      text,
      ...registers.flatMap((name, index) => (written.has(name) ? `registers[${index}] = ${name};` : [])),
      'cpu.left = n + unspent | 0; return pc; };',
    ].join('\n');
    const maps = memories.map((_, index) => `codeMap${index}`);
    return new Function('accesses', ...maps, source)(this.accesses, ...memories.map((memory) => memory.codeMap));
  }

  private jumps(unit: Unit, goTo: GoTo): string[] {
    const lines = unit.jumps.map(({ target, condition }) => {
      const guesses = unit.targets.map((seen) => `if (pc === ${seen}) { ${goTo(seen)} }`);
      const jump = typeof target === 'number' ? goTo(target) : `pc = ${target}; ${guesses.join(' ')} break exit;`;
      return condition ? `if (${condition}) { ${jump} }` : jump;
    });
    return unit.canFallThrough ? [...lines, goTo(unit.end)] : lines;
  }

  private access(access: Access): string {
    const { address, value, size } = access;
    const parameters = `accesses[${this.accesses.push(access) - 1}], ${LEFT}, ${address}`;
    const loaded = access.isSigned ? signExtend(`cpu.load(${parameters})`, 8 * size) : `cpu.load(${parameters}) | 0`;
    const slow = access.isStore ? `cpu.store(${parameters}, ${value});` : `${value} = ${loaded};`;
    const direct = this.layout.memories.flatMap((_, index) =>
      this.reachesMemoryDirectly && access.memories & (1 << index) ? this.directAccess(access, index) : [],
    );
    return [...direct, `{ ${slow} stop = cpu.shouldStop(); }`].join(' else ');
  }

  private directAccess({ address, value, size, isStore, isSigned }: Access, index: number): string {
    const memory = this.layout.memories[index];
    const offset = `(offset = ${sum(address, constant(-memory.base))})`;
    // Misaligned accesses take the slow way on every CPU: one test then covers bounds, alignment and the code map.
    const isPowerOfTwo = (memory.size & (memory.size - 1)) === 0;
    const tests = isPowerOfTwo
      ? [`(${offset} & ${constant(-memory.size | (size - 1))}) === 0`]
      : [`${offset} >= 0`, `offset <= ${memory.size - size}`, `(offset & ${size - 1}) === 0`];
    if (isStore) tests.push(`codeMap${index}[offset >> ${CODE_MAP_SHIFT}] === 0`);
    const type = `${isSigned || size === 4 ? 'Int' : 'Uint'}${8 * size}`;
    const order = size > 1 && !this.layout.bigEndian ? ', true' : '';
    const action = isStore
      ? `memory${index}.set${type}(offset, ${value}${order})`
      : `${value} = memory${index}.get${type}(offset${order})`;
    return `if (${tests.join(' && ')}) ${action};`;
  }
}
