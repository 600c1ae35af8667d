// YANG data as one tree, whether it came as XML, JSON or YAML.

import { SaxesParser } from 'saxes';
import { InputError } from '../../support/input-error.ts';
import { type Document, isMapping, MAX_DEPTH, MAX_VALUES, type Path, tooDeep, tooMany } from '../document.ts';
import { parseBig, parseInteger } from '../values.ts';

/** Prefixes vary from file to file, and names are unique enough without them. */
function localName(name: string): string {
  return name
    .slice(name.lastIndexOf(':') + 1)
    .trim()
    .toLowerCase();
}

/** A node, or one item of a list. It remembers being looked up, so that what nobody read can be reported. */
export class Element {
  readonly children: Element[] = [];
  readonly name: string;
  text = '';
  isRead = false;
  /** NETCONF's `operation="delete"` or `"remove"`. */
  isDeleted = false;

  constructor(
    name: string,
    private readonly locate: () => string,
  ) {
    this.name = localName(name);
  }

  get place(): string {
    return this.locate();
  }

  /** An identity or an enumeration's value, without its prefix. */
  get identity(): string {
    return localName(this.text);
  }

  all(...names: string[]): Element[] {
    const found = this.children.filter((child) => names.includes(child.name));
    for (const child of found) child.isRead = true;
    return found.filter((child) => !child.isDeleted);
  }

  one(...names: string[]): Element | undefined {
    const [first, second] = this.all(...names);
    if (second) throw new InputError(`"${second.name}" is given twice.`, { place: second.place });
    return first;
  }

  required(...names: string[]): Element {
    const found = this.one(...names);
    if (!found) throw new InputError(`This ${this.name} has no "${names[0]}".`, { place: this.place });
    return found;
  }

  integer(min: number, max: number): number {
    return parseInteger(this.text, this.name, min, max, this.place);
  }

  big(max: bigint): bigint {
    return parseBig(this.text, this.name, 0n, max, this.place);
  }

  flag(): boolean {
    if (/^(true|false|0|1)$/.test(this.identity)) return /^(true|1)$/.test(this.identity);
    throw new InputError(`${this.name} is "${this.text.trim()}", and must be true or false.`, { place: this.place });
  }

  /** Marks it and all its descendants as read. */
  markAllRead(): void {
    this.isRead = true;
    for (const child of this.children) child.markAllRead();
  }
}

/** NETCONF 1.0 ends each message with this. */
const END_OF_MESSAGE = /\]\]>\]\]>\s*$/;

export function parseXml(text: string, file: string): Element {
  // A configuration may have several top elements, as `<interfaces>` beside `<bridges>`.
  const parser = new SaxesParser({ fragment: true });
  const place = (): string => `${file}:${parser.line}`;
  const open = [new Element('', () => file)];
  let elements = 0;
  const addText = (more: string): void => {
    open[open.length - 1].text += more;
  };
  parser.on('error', ({ message }) => {
    throw new InputError(`This is not well-formed XML: ${message.replace(/^[\d:]+ /, '')}`, { place: place() });
  });
  parser.on('opentag', ({ name, attributes }) => {
    if (open.length > MAX_DEPTH) throw tooDeep(place());
    if (++elements > MAX_VALUES) throw tooMany(place());
    const { line } = parser;
    const element = new Element(name, () => `${file}:${line}`);
    element.isDeleted = Object.entries(attributes).some(
      ([key, value]) => localName(key) === 'operation' && /^(delete|remove)$/.test(String(value)),
    );
    open[open.length - 1].children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);

  const doctype = text.search(/<!(DOCTYPE|ENTITY)\s/);
  if (doctype >= 0) {
    throw new InputError('A DOCTYPE is not read, since its entities could name other files.', {
      place: `${file}:${text.slice(0, doctype).split('\n').length}`,
      hint: 'Remove it.',
    });
  }
  // The text is already decoded, so drop the XML declaration, but keep its line ends.
  const body = text.replace(/^\s*<\?xml\s[^>]*\?>/i, (declaration) => declaration.replace(/[^\n]/g, ''));
  parser.write(body.replace(END_OF_MESSAGE, '')).close();
  return open[0];
}

/** The tree of RFC 7951 JSON, or of the same in YAML. */
export function elementOf(document: Document): Element {
  const add = (parent: Element, name: string, value: unknown, path: Path): void => {
    if (Array.isArray(value)) {
      for (const [index, item] of value.entries()) add(parent, name, item, [...path, index]);
      return;
    }
    const element = new Element(name, () => document.placeOf(path));
    parent.children.push(element);
    if (isMapping(value)) for (const [key, child] of Object.entries(value)) add(element, key, child, [...path, key]);
    // A float that large has already lost digits, and must not pass for a whole number.
    else
      element.text =
        typeof value === 'number' && value > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value ?? '');
  };
  const holder = new Element('', () => document.placeOf([]));
  add(holder, 'data', document.value, []);
  return holder;
}
