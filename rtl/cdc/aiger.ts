// Circuits in the binary AIGER format, as Yosys writes them: every latch starts at 0.

/** Twice a variable's index, plus 1 if it is inverted. Variable 0 is false; inputs, latches and gates follow. */
type Literal = number;

/** The value of each named input and output in one step. */
export type Step = Readonly<Record<string, number>>;

export class Circuit {
  private readonly latches: readonly Literal[];
  private readonly inputCount: number;
  private readonly gates: (readonly [Literal, Literal])[] = [];
  private readonly packedGates: Buffer;
  /** The bits of each port, lowest first. */
  private readonly ports = new Map<string, Literal[]>();

  constructor(bytes: Buffer) {
    let at = 0;
    const line = (): string => {
      const start = at;
      at = bytes.indexOf('\n', start) + 1;
      return bytes.toString('latin1', start, at - 1);
    };
    const delta = (): number => (bytes[at] < 0x80 ? bytes[at++] : bytes[at++] - 0x80 + 0x80 * delta());
    const literals = (length: number): Literal[] => Array.from({ length }, () => Number.parseInt(line(), 10));

    const [, , inputCount, latchCount, outputCount, gateCount] = line().split(' ').map(Number);
    this.inputCount = inputCount;
    this.latches = literals(latchCount);
    const outputs = literals(outputCount);
    const gatesStart = at;
    for (let gate = 0; gate < gateCount; gate++) {
      const first = 2 * (1 + inputCount + latchCount + gate) - delta();
      this.gates.push([first, first - delta()]);
    }
    this.packedGates = bytes.subarray(gatesStart, at);

    const symbols = bytes.toString('latin1', at).matchAll(/^([io])(\d+) (\w+)(?:\[(\d+)\])?/gm);
    for (const [, kind, index, name, bit = 0] of symbols) {
      const bits = this.ports.get(name) ?? [];
      bits[Number(bit)] = kind === 'i' ? 2 * (1 + Number(index)) : outputs[Number(index)];
      this.ports.set(name, bits);
    }
  }

  /** The circuit with one output, which a model checker tries to raise. */
  withOutput(name: string): Buffer {
    const { inputCount, latches, gates } = this;
    const header = ['aig', inputCount + latches.length + gates.length, inputCount, latches.length, 1, gates.length];
    const lines = [header.join(' '), ...latches, this.ports.get(name)?.[0], ''];
    return Buffer.concat([Buffer.from(lines.join('\n')), this.packedGates]);
  }

  /** A DIMACS formula that is satisfiable if, from any state at all, an output can be low and then high. */
  inductionStep(name: string): string {
    const [output] = this.ports.get(name) ?? [];
    const FALSE = 1;
    let variables = FALSE;
    const fresh = (): number => ++variables;
    const clauses = [[-FALSE]];
    let state = this.latches.map(fresh);
    for (const isHigh of [false, true]) {
      const values = [FALSE, ...Array.from({ length: this.inputCount }, fresh), ...state];
      const read = (literal: Literal): number => (literal & 1 ? -values[literal >> 1] : values[literal >> 1]);
      for (const gate of this.gates) {
        const [a, b, both] = [...gate.map(read), fresh()];
        clauses.push([-both, a], [-both, b], [both, -a, -b]);
        values.push(both);
      }
      clauses.push([isHigh ? read(output) : -read(output)]);
      state = this.latches.map(read);
    }
    return `p cnf ${variables} ${clauses.length}\n${clauses.map((clause) => `${clause.join(' ')} 0\n`).join('')}`;
  }

  /** Runs from reset. A step's inputs are a string of 0s and 1s. */
  simulate(inputs: readonly string[]): Step[] {
    let state = this.latches.map(() => 0);
    return inputs.map((digits) => {
      const values = [0, ...[...digits].map(Number), ...state];
      const read = (literal: Literal): number => values[literal >> 1] ^ (literal & 1);
      for (const [a, b] of this.gates) values.push(read(a) & read(b));
      state = this.latches.map(read);
      const word = (bits: Literal[]): number => bits.reduce((sum, bit, index) => sum + (read(bit) << index), 0);
      return Object.fromEntries([...this.ports].map(([name, bits]) => [name, word(bits)]));
    });
  }
}
