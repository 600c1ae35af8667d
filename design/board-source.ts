// Writes a board file from a board's description, as a person would have.

import type { BoardDescription, PartDescription } from '../hal/board.ts';

const LINE_WIDTH = 120;

/** Each name of a part must be an identifier. `remarks` open the file, as comments. */
export function boardSource(board: BoardDescription, remarks: readonly string[] = []): string {
  const parts = Object.entries(board.parts);
  const kinds = new Set<string>();
  const driver = (name: string, ...parameters: string[]): string => {
    const { kind } = board.parts[name];
    kinds.add(kind);
    return `new ${classOf(kind)}(${parameters.join(', ') || `board.parts.${name}`})`;
  };
  const first = (wanted: string): string => parts.find(([, { kind }]) => kind === wanted)?.[0] ?? '';
  const port = ([name, { dma, phy }]: [string, PartDescription], index: number): string[] => [
    `const mac${index} = ${driver(name, ...[name, ...(dma ? [dma] : [])].map((part) => `board.parts.${part}`))};`,
    `const phy${index} = ${driver(String(phy), `mac${index}.mdio`, `board.parts.${phy}`)};`,
  ];

  const plic = first('riscv-plic');
  const macs = parts.filter(([, { phy }]) => phy !== undefined);
  const ethernet = macs.map((_, index) => `{ mac: mac${index}, phy: phy${index} }`).join(', ');
  const body = [
    `export const board = describeBoard(${literal(board)});`,
    '',
    ...(plic && [`const timebase = ${driver(first('riscv-timer'))};`]),
    'export const platform = {',
    `  interrupts: ${plic ? driver(plic, `board.parts.${plic}`, 'timebase') : driver(first('xilinx-intc'))},`,
    plic ? '  timebase,' : `  timebase: ${driver(first('xilinx-timer'))},`,
    `  console: ${driver(board.console)},`,
    '};',
    'usePlatform(platform);',
    ...(ethernet && ['', ...macs.flatMap(port), `export const ethernet: readonly EthernetPort[] = [${ethernet}];`]),
  ];
  return [
    ...remarks.map((remark) => `// ${remark.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, ' ')}`),
    ...(remarks.length > 0 ? [''] : []),
    ...[...kinds].sort().map((kind) => `import { ${classOf(kind)} } from 'tsfw/drivers/${kind}';`),
    `import { describeBoard, ${ethernet && 'type EthernetPort, '}usePlatform } from 'tsfw/hal';`,
    '',
    ...body,
    '',
  ].join('\n');
}

function classOf(kind: string): string {
  return kind.replace(/(?:^|-)(.)/g, (_, letter: string) => letter.toUpperCase());
}

function literal(value: unknown, key: string = '', indent: string = ''): string {
  if (typeof value === 'string') return /^[\w ,.-]*$/.test(value) ? `'${value}'` : JSON.stringify(value);
  if (typeof value === 'number' && /^(base|size)$/.test(key)) return `0x${value.toString(16)}`;
  if (typeof value === 'number' && value >= 10_000) return value.toLocaleString('en-US').replaceAll(',', '_');
  if (typeof value !== 'object' || value === null) return String(value);

  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const items = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([name, item]) => (isList ? '' : `${name}: `) + literal(item, name, inner));
  const line = isList ? `[${items.join(', ')}]` : `{ ${items.join(', ')} }`;
  if (`${indent}${key}: ${line},`.length <= LINE_WIDTH && !line.includes('\n')) return line;
  const lines = items.map((item) => `${inner}${item},\n`).join('');
  return isList ? `[\n${lines}${indent}]` : `{\n${lines}${indent}}`;
}
