import { runTool } from '../tool.ts';
import type { StateMachine } from './extract.ts';

export const FORMATS = ['dot', 'svg', 'png', 'pdf'];

/** Draws each machine's registers and the gates on their loops in a box of its own. `format` is one of `FORMATS`. */
export async function drawMachines(
  machines: readonly StateMachine[],
  nameOf: (net: number) => string,
  format: string,
): Promise<Buffer | string> {
  const lines = [
    'digraph machines {',
    '  rankdir=LR;',
    ...machines.flatMap((machine, index) => cluster(machine, index + 1, nameOf)),
    '}',
  ];
  const source = `${lines.join('\n')}\n`;
  return format === 'dot' ? source : runTool('dot', [`-T${format}`], { input: source });
}

function cluster({ registers, gates }: StateMachine, number: number, nameOf: (net: number) => string): string[] {
  const cells = [...registers, ...gates];
  const inside = new Set(cells.map(({ output }) => output));
  // Machines with different enables may share a gate, and each gets a copy.
  const node = (net: number): string => `m${number}_${net}`;
  const body = [
    `label="Machine ${number}";`,
    ...registers.map(({ output }) => `${node(output)} [shape=box, style=filled, label=${quoted(nameOf(output))}];`),
    ...gates.map(({ output, kind }) => `${node(output)} [label=${quoted(kind)}];`),
    ...cells.flatMap(({ inputs, output }) =>
      inputs.filter((net) => inside.has(net)).map((net) => `${node(net)} -> ${node(output)};`),
    ),
  ];
  return [`  subgraph cluster_${number} {`, ...body.map((line) => `    ${line}`), '  }'];
}

/** Graphviz reads escapes and HTML entities in a label. */
function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;')}"`;
}
