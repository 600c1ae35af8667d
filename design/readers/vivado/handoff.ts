// The XML of a .hwh file, reduced to its modules.

import { createRequire } from 'node:module';
import { InputError } from '../../../support/input-error.ts';

export const MAX_HANDOFF_BYTES = 32 * 2 ** 20;
const MAX_MODULES = 10_000;
const MAX_ELEMENTS = 500_000;
const MAX_DEPTH = 64;

export type Attributes = Readonly<Record<string, string | undefined>>;

export interface Module {
  readonly attributes: Attributes;
  readonly parameters: Attributes[];
  readonly ports: Attributes[];
  readonly buses: Attributes[];
  /** What it reaches as a bus master. */
  readonly map: Attributes[];
}

export interface Handoff {
  readonly system: Attributes;
  readonly modules: readonly Module[];
}

/** The lists that are kept, by the path of their items below a MODULE. */
const LISTS = new Map<string, Exclude<keyof Module, 'attributes'>>([
  ['PARAMETERS/PARAMETER', 'parameters'],
  ['PORTS/PORT', 'ports'],
  ['BUSINTERFACES/BUSINTERFACE', 'buses'],
  ['MEMORYMAP/MEMRANGE', 'map'],
]);

export function parseHandoff(text: string, place: string): Handoff {
  // Loaded on first use, as few commands need it.
  const { SaxesParser }: typeof import('saxes') = createRequire(import.meta.url)('saxes');
  const parser = new SaxesParser();
  const refuse = (cause: string, hint?: string): never => {
    throw new InputError(cause, { place: `${place}:${parser.line}`, hint });
  };
  const modules: Module[] = [];
  const path: string[] = [];
  let elements = 0;
  let system: Attributes = {};

  parser.on('error', ({ message }) =>
    refuse(
      `This is not whole, valid XML: ${message.replace(/^[\d:]+ /, '')}`,
      'Export the hardware from Vivado again.',
    ),
  );
  parser.on('closetag', () => path.pop());
  parser.on('opentag', ({ name, attributes }) => {
    if (path.length === 0 && name !== 'EDKSYSTEM') refuse(`This XML holds a <${name}>, and no hardware design.`);
    if (path.push(name) > MAX_DEPTH || modules.length > MAX_MODULES || ++elements > MAX_ELEMENTS) {
      refuse(
        `This design is past the limit of ${MAX_MODULES} modules and ${MAX_ELEMENTS} elements, ${MAX_DEPTH} deep.`,
      );
    }
    if (name === 'SYSTEMINFO') system = attributes;
    if (path[1] !== 'MODULES') return;
    if (path.length === 3) modules.push({ attributes, parameters: [], ports: [], buses: [], map: [] });
    const list = path.length === 5 && LISTS.get(`${path[3]}/${name}`);
    if (list) modules.at(-1)?.[list].push(attributes);
  });
  parser.write(text).close();
  return { system, modules };
}

export function parameterOf({ parameters }: Module, name: string): string | undefined {
  return parameters.find(({ NAME }) => NAME === name)?.VALUE;
}
