// Reads what Yosys's `write_json` writes.

import { z } from 'zod';
import type { FileSystem } from '../../support/files.ts';
import { InputError, lookUp } from '../../support/input-error.ts';
import { readTextFile } from '../../support/text-file.ts';
import { type Bit, type Gate, type Parts, partsOf, type Register } from './cells.ts';

const MAX_BYTES = 256 * 2 ** 20;
const MAX_DEPTH = 32;
const RECIPE = 'Make one with: yosys -p "synth -flatten -nofsm -auto-top; write_json netlist.json" design.v';

export interface Netlist {
  readonly module: string;
  readonly cellCount: number;
  readonly gates: readonly Gate[];
  readonly registers: readonly Register[];
  /** Nets that steer something: enables and selects. */
  readonly controls: readonly number[];
  /** Types of cell, such as memories and black boxes, at which every path ends. */
  readonly opaqueTypes: readonly string[];
  nameOf(net: number): string;
}

const NOT_A_BIT = 'expected the number of a net, or "0", "1", "x" or "z"';
const Bits = z.array(z.union([z.int().nonnegative(NOT_A_BIT), z.enum(['0', '1', 'x', 'z'])], NOT_A_BIT));
const Attributes = z.record(z.string(), z.unknown()).default({});
const Design = z.object({ modules: z.record(z.string(), z.looseObject({ attributes: Attributes })) });
const Wire = z.object({ bits: Bits, offset: z.int().default(0), upto: z.int().default(0), attributes: Attributes });
const Module = z.object({
  ports: z.record(z.string(), z.unknown()).default({}),
  cells: z.record(z.string(), z.object({ type: z.string(), connections: z.record(z.string(), Bits) })),
  netnames: z.record(z.string(), Wire).default({}),
});
type Modules = z.infer<typeof Design>['modules'];

export function readNetlist(path: string, options: { top?: string; fs?: FileSystem } = {}): Netlist {
  const json = parseJson(readTextFile(path, { maxBytes: MAX_BYTES, fs: options.fs }), path);
  const { modules } = checked(Design, json, [], path);
  const name = options.top ?? topOf(modules, path);
  const chosen = lookUp('module', name, new Map(Object.entries(modules)), path);
  const module = checked(Module, chosen, ['modules', name], path);
  const inner = Object.values(module.cells).find(
    ({ type }) => Object.hasOwn(modules, type) && !isBlackBox(modules[type]),
  );
  if (inner) {
    throw new InputError(`This netlist is not flattened: it has an instance of "${inner.type}".`, {
      place: path,
      hint: RECIPE,
    });
  }

  const cells: Parts[] = [];
  const opaqueTypes = new Set<string>();
  const drivers = new Map<Bit, string>();
  const nameOf = namerOf(module);
  for (const [cell, { type, connections }] of Object.entries(module.cells)) {
    const refuse = (cause: string, hint?: string): never => {
      throw new InputError(`The cell "${cell}" ${cause}.`, { place: path, hint });
    };
    const parts = partsOf(type, connections, refuse);
    if (parts.isOpaque) opaqueTypes.add(type);
    for (const { output } of [...parts.gates, ...parts.registers]) {
      if (drivers.has(output)) refuse(`drives ${nameOf(output)}, as "${drivers.get(output)}" does`);
      drivers.set(output, cell);
    }
    cells.push(parts);
  }
  const registers = cells.flatMap((cell) => cell.registers);
  if (registers.length === 0 && opaqueTypes.size > 0) {
    throw new InputError(`None of its cells is a flip-flop of Yosys's own: it has ${[...opaqueTypes].join(', ')}.`, {
      place: path,
      hint: `A netlist mapped to a device cannot be read. ${RECIPE}`,
    });
  }
  return {
    module: name,
    cellCount: cells.length,
    gates: cells.flatMap((cell) => cell.gates),
    registers,
    controls: cells.flatMap((cell) => cell.controls),
    opaqueTypes: [...opaqueTypes].sort(),
    nameOf,
  };
}

function parseJson(text: string, path: string): unknown {
  const placeAt = (offset: number): string => `${path}:${text.slice(0, offset).split('\n').length}`;
  for (let at = 0, depth = 0, isQuoted = false; at < text.length; at++) {
    const character = text[at];
    if (character === '"') isQuoted = !isQuoted;
    else if (isQuoted) at += Number(character === '\\');
    else if (character === '}' || character === ']') depth--;
    else if ((character === '{' || character === '[') && ++depth > MAX_DEPTH) {
      throw new InputError(`This is nested deeper than the limit of ${MAX_DEPTH} levels.`, { place: placeAt(at) });
    }
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    const [cause, offset] = (error as Error).message.split(/(?: in JSON)? at position |, (?=\.\.\.|")/);
    const place = /^\d/.test(offset) ? placeAt(Number.parseInt(offset, 10)) : path;
    throw new InputError(`This is not a JSON netlist: ${cause}.`, { place, hint: RECIPE });
  }
}

function checked<T>(schema: z.ZodType<T>, value: unknown, within: readonly string[], place: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  const where = [...within, ...path].join('.') || 'the top';
  const cause = message.replace('Invalid input: ', '').replace('record', 'object').replace('undefined', 'nothing');
  throw new InputError(`This is not a Yosys netlist: at ${where}, ${cause}.`, { place, hint: RECIPE });
}

/** Yosys writes a number as a string of bits. */
function isSet(attribute: unknown): boolean {
  return Number(attribute) > 0;
}

function isBlackBox({ attributes }: Modules[string]): boolean {
  return isSet(attributes.blackbox) || isSet(attributes.whitebox);
}

function topOf(modules: Modules, place: string): string {
  const names = Object.keys(modules).filter((name) => !isBlackBox(modules[name]));
  const tops = names.length === 1 ? names : names.filter((name) => isSet(modules[name].attributes.top));
  if (tops.length === 1) return tops[0];
  if (names.length === 0) throw new InputError('This netlist has no module.', { place, hint: RECIPE });
  throw new InputError('This netlist does not say which module is the top.', {
    place,
    hint: `Choose with --top: ${names.join(', ')}.`,
  });
}

/** A net has many names once flattened. The best is the designer's, of an inner signal, and then the shortest. */
function namerOf({ netnames, ports }: z.infer<typeof Module>): (net: number) => string {
  const rank = (name: string): number => (name.startsWith('$') ? 2 : Number(Object.hasOwn(ports, name)));
  const wires = Object.entries(netnames).sort(([a], [b]) => rank(a) - rank(b) || a.length - b.length);
  const names = new Map<Bit, string>();
  for (const [name, { bits, offset, upto }] of wires) {
    for (const [index, bit] of bits.entries()) {
      const suffix = bits.length === 1 ? '' : `[${offset + (upto ? bits.length - 1 - index : index)}]`;
      if (!names.has(bit)) names.set(bit, name.replace(/\p{C}/gu, '?') + suffix);
    }
  }
  return (net: number): string => names.get(net) ?? `net ${net}`;
}
