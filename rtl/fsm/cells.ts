// What Yosys's own cells mean, as gates and registers of one bit each.

/** A net's number, or a constant. */
export type Bit = number | string;

export interface Gate {
  /** Such as `NAND`. */
  readonly kind: string;
  readonly inputs: readonly number[];
  readonly output: number;
}

export interface Register {
  /** What decides its next value: data, enable and synchronous reset. */
  readonly inputs: readonly number[];
  readonly enable: number | undefined;
  readonly output: number;
}

export interface Parts {
  readonly gates: readonly Gate[];
  readonly registers: readonly Register[];
  readonly controls: readonly number[];
  readonly isOpaque?: boolean;
}

const FLIP_FLOP = /^(A|AL|S)?DFF(SR)?(C?E)?$|^FF$/;
const MULTIPLEXER = /MUX/;
/** The pins that each gate must have. */
const GATES: readonly (readonly [kinds: RegExp, pins: string])[] = [
  [/^(BUF|NOT)$/, 'A'],
  [/^(N?AND|N?OR|XN?OR|ANDNOT|ORNOT)$/, 'AB'],
  [/^N?MUX$/, 'ABS'],
  [/^MUX4$/, 'ABCDST'],
  [/^MUX8$/, 'ABCDEFGHSTU'],
  [/^MUX16$/, 'ABCDEFGHIJKLMNOPSTUV'],
  [/^(AOI|OAI)3$/, 'ABC'],
  [/^(AOI|OAI)4$/, 'ABCD'],
];
const SELECTS = [...'STUV'];
/** Yosys's cells that hold state, drive a shared wire or only check. */
const OPAQUE = /^(MEM|DLATCH|ADLATCH|SR$|TBUF|TRIBUF|ASSERT|ASSUME|COVER|CHECK|PRINT|SCOPEINFO|SPEC)/;
const STEERING_PINS = ['E', 'EN', 'WR_EN', 'RD_EN'];

export function partsOf(
  type: string,
  connections: Readonly<Record<string, readonly Bit[]>>,
  refuse: (cause: string, hint?: string) => never,
): Parts {
  const nets = (pins: readonly string[]): number[] => pins.flatMap((pin) => connections[pin] ?? []).filter(isNet);
  const [, prefix, name = ''] = /^(\$_?)([a-z\d]+)/i.exec(type) ?? [];
  const kind = name.toUpperCase();
  if (kind === '' || kind === 'PARAMOD' || OPAQUE.test(kind)) {
    return { gates: [], registers: [], controls: nets(STEERING_PINS), isOpaque: true };
  }

  const outputAfter = (inputs: readonly string[], output: string): number => {
    for (const pin of [...inputs, output]) {
      const width = connections[pin]?.length ?? 0;
      if (width !== 1) refuse(`(${type}) has ${width === 0 ? 'nothing' : `${width} bits`} on its pin ${pin}`);
    }
    return nets([output])[0] ?? refuse(`(${type}) has a constant on its output ${output}`);
  };
  if (prefix === '$_' && FLIP_FLOP.test(kind)) {
    const output = outputAfter(kind.endsWith('E') ? ['D', 'E'] : ['D'], 'Q');
    const inputs = nets(kind.startsWith('S') ? ['D', 'E', 'R'] : ['D', 'E']);
    return { gates: [], registers: [{ inputs, enable: nets(['E'])[0], output }], controls: nets(['E']) };
  }
  const pins = [...(GATES.find(([kinds]) => prefix === '$_' && kinds.test(kind))?.[1] ?? '')];
  if (pins.length === 0) {
    refuse(`is a ${type}, which is not a simple gate or flip-flop`, 'Run `synth -flatten` before `write_json`.');
  }
  const gate = { kind, inputs: nets(pins), output: outputAfter(pins, 'Y') };
  return { gates: [gate], registers: [], controls: MULTIPLEXER.test(kind) ? nets(SELECTS) : [] };
}

function isNet(bit: Bit): bit is number {
  return typeof bit === 'number';
}
