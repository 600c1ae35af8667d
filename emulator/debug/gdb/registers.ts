// Each CPU's registers as GDB knows them (GDB manual, "Standard Target Features").

import type { CpuName } from '../../../hal/board.ts';
import type { Cpu } from '../../cpus/cpu.ts';
import { numbered } from '../../cpus/translator/expressions.ts';

/** Where the CPU keeps a register's bits: the name of each piece, its lowest bit and its width. */
type Piece = readonly [name: string, shift: number, bits: number];

export interface Architecture {
  readonly name: string;
  /** The names of each feature's registers, in the order of their numbers. */
  readonly features: Readonly<Record<string, readonly string[]>>;
  /** The registers that the CPU does not keep whole, under the same name. */
  readonly pieces?: Readonly<Record<string, readonly Piece[]>>;
}

export const ARCHITECTURES: Partial<Record<CpuName, Architecture>> = {
  ppc405: {
    name: 'powerpc:common',
    features: {
      'org.gnu.gdb.power.core': [...numbered('r', 32), 'pc', 'msr', 'cr', 'lr', 'ctr', 'xer'],
      'tsfw.ppc405': ['srr0', 'srr1', 'evpr'],
    },
    pieces: {
      cr: numbered('cr', 8).map((name, field) => [name, 28 - 4 * field, 4]),
      xer: [
        ['so', 31, 1],
        ['ov', 30, 1],
        ['ca', 29, 1],
        ['byteCount', 0, 7],
      ],
    },
  },
  rv32: {
    name: 'riscv:rv32',
    features: {
      'org.gnu.gdb.riscv.cpu': [...numbered('x', 32), 'pc'],
      'org.gnu.gdb.riscv.csr': ['mstatus', 'mtvec', 'mscratch', 'mepc', 'mcause', 'mtval'],
    },
    pieces: { x0: [] },
  },
};

export class RegisterSet {
  readonly names: readonly string[];

  constructor(
    private readonly cpu: Cpu,
    private readonly architecture: Architecture,
  ) {
    this.names = Object.values(architecture.features).flat();
  }

  /** GDB's `target.xml`. */
  get description(): string {
    const register = (name: string): string =>
      `<reg name="${name}" bitsize="32" type="${name === 'pc' ? 'code_ptr' : 'uint32'}"/>`;
    const features = Object.entries(this.architecture.features).map(
      ([feature, names]) => `<feature name="${feature}">${names.map(register).join('')}</feature>`,
    );
    const head = `<architecture>${this.architecture.name}</architecture><osabi>none</osabi>`;
    return `<?xml version="1.0"?><target version="1.0">${head}${features.join('')}</target>`;
  }

  read(name: string): number {
    const { pc, registers, registerNames } = this.cpu;
    if (name === 'pc') return pc;
    const add = (word: number, [piece, shift]: Piece): number =>
      word | (registers[registerNames.indexOf(piece)] << shift);
    return this.piecesOf(name).reduce(add, 0) >>> 0;
  }

  write(name: string, value: number): void {
    const { cpu } = this;
    if (name === 'pc') cpu.pc = value;
    for (const [piece, shift, bits] of name === 'pc' ? [] : this.piecesOf(name)) {
      cpu.registers[cpu.registerNames.indexOf(piece)] = (value >>> shift) % 2 ** bits;
    }
  }

  private piecesOf(name: string): readonly Piece[] {
    return this.architecture.pieces?.[name] ?? [[name, 0, 32]];
  }
}
