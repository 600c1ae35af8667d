// From bytes to an instruction's name, modifiers and operands.

import type { Emitter } from '../translator/emitter.ts';
import { constant, signed } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import { type Encoding, LONG, SHORT } from './encodings.ts';
import { CONDITIONS, LP_COUNT } from './registers.ts';

/** A register's name or a constant. As a destination, a constant drops the result. */
export type Operand = string | number;

export interface Instruction {
  readonly word: number;
  readonly name: string;
  /** As in assembly: `f`, `d`, `x`, `aw`, `ab`, `as`, a condition, and `b` or `h` for a size. */
  readonly modifiers: readonly string[];
  readonly operands: readonly Operand[];
  readonly hasLongImmediate: boolean;
}

interface Form {
  readonly mask: number;
  readonly match: number;
  /** The positions of each field's bits, from its highest down. */
  readonly fields: Readonly<Record<string, readonly number[]>>;
  readonly mnemonic: string;
  readonly operands: readonly string[];
}

function formOf([pattern, syntax]: Encoding): Form {
  const bits = [...pattern.replaceAll(' ', '')];
  const positions = (letter: string): number[] =>
    bits.flatMap((bit, at) => (bit === letter ? bits.length - 1 - at : []));
  const maskOf = (letter: string): number => positions(letter).reduce((mask, position) => mask | (1 << position), 0);
  const field = (letter: string): number[] =>
    [letter === 's' ? 't' : '', letter.toUpperCase(), letter].flatMap(positions);
  const fields = Object.fromEntries([...new Set(pattern.match(/[a-z]/g))].map((letter) => [letter, field(letter)]));
  const [mnemonic, ...operands] = syntax.trim().split(/ +/);
  return { mask: maskOf('0') | maskOf('1'), match: maskOf('1'), fields, mnemonic, operands };
}

const [LONG_FORMS, SHORT_FORMS] = [LONG, SHORT].map((encodings) => encodings.map(formOf));
/** A halfword from here up is a whole instruction. */
const FIRST_SHORT = 0x4000;

/** What each value of a field means. A value past the end is illegal. */
const MODIFIERS: Readonly<Record<string, readonly string[]>> = {
  f: ['', 'f'],
  d: ['', 'd'],
  x: ['', 'x'],
  z: ['', 'b', 'h'],
  m: ['', 'aw', 'ab', 'as'],
  q: ['', ...Object.keys(CONDITIONS).slice(1)],
};

const [LONG_IMMEDIATE, PCL] = [62, 63];
/** By the width of a register's field, the number that its value stands for. */
const REGISTER_NUMBERS: Readonly<Record<number, (value: number) => number>> = {
  3: (value) => (value < 4 ? value : value + 8),
  5: (value) => (value === 30 ? LONG_IMMEDIATE : value),
  6: (value) => value,
};

type Source = Pick<Emitter, 'pc' | 'fetch' | 'illegal'>;

/** Instructions and long immediates are middle-endian: the upper halfword comes first. */
function withLowerHalf(source: Source, upper: number): number {
  return (upper << 16) | source.fetch(2);
}

export function fetchInstruction(source: Source): Instruction {
  const half = source.fetch(2);
  const isShort = half >= FIRST_SHORT;
  const word = isShort ? half : withLowerHalf(source, half);
  const form = (isShort ? SHORT_FORMS : LONG_FORMS).find(({ mask, match }) => (word & mask) === match);
  if (!form) return source.illegal(word);
  const { fields } = form;
  const read = (letter: string): number => fields[letter].reduce((value, at) => (value << 1) | ((word >> at) & 1), 0);
  const pcl = source.pc & ~3;
  let longImmediate: number | undefined;

  const register = (letter: string, isDestination: boolean): Operand => {
    const number = REGISTER_NUMBERS[fields[letter].length](read(letter));
    if (number < 32 || `r${number}` === LP_COUNT) return `r${number}`;
    if (number !== LONG_IMMEDIATE) return number === PCL && !isDestination ? pcl : source.illegal(word);
    if (isDestination) return 0;
    longImmediate ??= withLowerHalf(source, source.fetch(2));
    return longImmediate;
  };
  const immediate = (name: string): number => {
    if (name === 'u') return read(name);
    if (name === 'i') return read(name) === 7 ? -1 : read(name);
    return name in fields ? signed(read(name), fields[name].length) : Number(name);
  };
  const operand = (syntax: string): Operand => {
    const [name, scale = 1] = syntax.replace(/^[=@]/, '').split('*');
    if (name.startsWith('r')) return name;
    if ('abcgh'.includes(name)) return register(name, syntax.startsWith('='));
    return (immediate(name) * Number(scale) + (syntax.startsWith('@') ? pcl : 0)) | 0;
  };

  const [name, ...modifiers] = form.mnemonic.split('.');
  for (const [letter, meanings] of Object.entries(MODIFIERS)) {
    if (letter in fields && read(letter) !== 0) modifiers.push(meanings[read(letter)] ?? source.illegal(word));
  }
  const operands = form.operands.map(operand);
  const hasLongImmediate = longImmediate !== undefined;
  if (hasLongImmediate && modifiers.includes('d')) source.illegal(word);
  return { word, name, modifiers, operands, hasLongImmediate };
}

export function expressionOf(operand: Operand): Expression {
  return typeof operand === 'number' ? constant(operand) : operand;
}

export function assign(emit: Emitter, destination: Operand, value: Expression): void {
  if (typeof destination === 'string') emit.set(destination, value);
}

/** Null if the instruction always executes. */
export function conditionOf({ modifiers }: Instruction): Expression | null {
  return CONDITIONS[modifiers.find((modifier) => modifier in CONDITIONS) ?? 'al'];
}
