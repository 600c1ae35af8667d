// The text of static definitions.

import { declaration } from './types.ts';

const LINE_LENGTH = 110;

export interface Definition {
  /** Without `static`. */
  readonly declared: string;
  readonly initialiser: string | null;
}

export function isZero(initialiser: string): boolean {
  return /^(false|[{}0ul, ]+)$/.test(initialiser);
}

/** An empty array still takes one element, so that it has an address of its own. */
export function defineArray(
  element: string,
  name: string,
  length: number,
  texts: string[],
  isFixed: boolean,
  attributes: string,
): Definition {
  const used = texts.slice(0, texts.findLastIndex((text) => !isZero(text)) + 1);
  const type = !isFixed ? element : element.endsWith('*') ? `${element}const` : `const ${element}`;
  return {
    declared: `${declaration(type, name)}[${Math.max(length, 1)}]${attributes}`,
    initialiser: braces(used, isFixed),
  };
}

export function braces(items: readonly string[], evenIfEmpty: boolean): string | null {
  if (items.length === 0) return evenIfEmpty ? '{0}' : null;
  const lines = [''];
  for (const item of items) {
    if (lines[lines.length - 1].length + item.length > LINE_LENGTH) lines.push('');
    lines[lines.length - 1] += ` ${item},`;
  }
  return lines.length === 1 ? `{${lines[0].slice(1, -1)}}` : `{\n${lines.map((line) => ` ${line}\n`).join('')}}`;
}
