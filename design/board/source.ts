// Writes a board file, as a person would have.

import type { BoundDesign } from './bind.ts';

const LINE_WIDTH = 120;

/** A value that is written as it is. */
export class Expression {
  constructor(readonly text: string) {}
}

/** The notes open the file, as comments. */
export function boardSource({ board, draft, platform, notes }: BoundDesign): string {
  const ports = draft.ports.map(({ mac, phy }) => `{ ${member('mac', mac)}, ${member('phy', phy)} }`);
  const body = [
    `export const board = describeBoard(${literal(board)});`,
    '',
    ...draft.exports.map(({ name, value }) => `export const ${name} = ${value};`),
    ...(ports.length > 0 ? [`export const ethernet: readonly EthernetPort[] = [${ports.join(', ')}];`] : []),
    '',
    `export const platform = { ${platform.map(({ role, driver }) => member(role, driver)).join(', ')} };`,
    'usePlatform(platform);',
  ];

  const words = new Set(body.join(' ').split(/\W+/));
  const imports = new Map([['tsfw/hal', ['describeBoard', 'usePlatform']]]);
  if (ports.length > 0) imports.get('tsfw/hal')?.push('type EthernetPort');
  // A binding that was undone may have asked for a name that nothing uses.
  for (const [name, module] of draft.imports) {
    if (words.has(name)) imports.set(module, [...(imports.get(module) ?? []), name]);
  }
  return [
    ...notes.map((note) => `// ${printable(note)}`),
    ...(notes.length > 0 ? [''] : []),
    ...[...imports.keys()].sort().map((module) => `import { ${imports.get(module)?.join(', ')} } from '${module}';`),
    '',
    ...body,
    '',
  ].join('\n');
}

/** A design's text on one line, with nothing that a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, ' ');
}

function member(key: string, value: string): string {
  return key === value ? key : `${key}: ${value}`;
}

function literal(value: unknown, key: string = '', indent: string = ''): string {
  if (value instanceof Expression) return value.text;
  if (typeof value === 'string') return /^[\w ,.-]*$/.test(value) ? `'${value}'` : JSON.stringify(value);
  if (typeof value === 'number' && /^(base|size|id|buffers|baseVectors)$|(Base|Default)$/.test(key))
    return `0x${value.toString(16)}`;
  if (typeof value === 'number' && value >= 10_000) return value.toLocaleString('en-US').replaceAll(',', '_');
  if (typeof value !== 'object' || value === null) return String(value);

  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const items = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(
      ([name, item]) =>
        (isList ? '' : `${/^[a-z]\w*$/i.test(name) ? name : `[${JSON.stringify(name)}]`}: `) +
        literal(item, name, inner),
    );
  const line = isList ? `[${items.join(', ')}]` : `{ ${items.join(', ')} }`;
  if (`${indent}${key}: ${line},`.length <= LINE_WIDTH && !line.includes('\n')) return line;
  const lines = items.map((item) => `${inner}${item},\n`).join('');
  return isList ? `[\n${lines}${indent}]` : `{\n${lines}${indent}}`;
}
