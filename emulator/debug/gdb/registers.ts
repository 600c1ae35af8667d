// A CPU's registers, as GDB reads and writes them.

import type { Cpu, GdbRegisters, RegisterPiece } from '../../cpus/cpu.ts';

export interface Architecture extends GdbRegisters {
  readonly name: string;
}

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
    const add = (word: number, [piece, shift]: RegisterPiece): number =>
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

  private piecesOf(name: string): readonly RegisterPiece[] {
    return this.architecture.pieces?.[name] ?? [[name, 0, 32]];
  }
}
