// `mem` and `coe`: the words of one memory. Addresses here count bytes from that memory's start.

import { InputError } from '../../support/input-error.ts';
import { type Chunk, ChunkList, hexDigits, merge, placeIn, split } from './chunks.ts';
import { WORD_BITS } from './names.ts';

export interface WordShape {
  readonly wordBytes: number;
  /** A word's value is what the CPU would load from it. */
  readonly bigEndian: boolean;
}

/** A gap this small is written as zeros, so that most files are one run. */
const WIDEST_GAP = 256;
const BITS_PER_DIGIT: Readonly<Record<string, number>> = { 2: 1, 16: 4 };

function wordsOf(chunk: Chunk, { wordBytes, bigEndian }: WordShape): string[] {
  return Array.from(split(chunk, wordBytes), ({ bytes }) => hexDigits(bigEndian ? bytes : bytes.toReversed()));
}

/** As Verilog's `$readmemh` reads it: `@` gives the number of the next word. */
export function writeMem(chunks: readonly Chunk[], shape: WordShape): string {
  const lines = merge(chunks, WIDEST_GAP, shape.wordBytes).flatMap((run) => [
    `@${(run.address / shape.wordBytes).toString(16).toUpperCase().padStart(8, '0')}`,
    ...wordsOf(run, shape),
  ]);
  return `${lines.join('\n')}\n`;
}

export function writeCoe(bytes: Uint8Array, shape: WordShape): string {
  const [whole] = merge([{ address: 0, bytes }], 0, shape.wordBytes);
  return `memory_initialization_radix = 16;\nmemory_initialization_vector =\n${wordsOf(whole, shape).join(',\n')};\n`;
}

/** A comment, or else a word in group 1. */
const MEM_TOKENS = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|([^\s/]+|\/)/g;
/** A line that begins with `;` is a comment. Any other `;` ends the vector. */
const COE_TOKENS = /^[ \t]*;[ \t]*\S.*|([^\s,;]+|;)/gm;

interface Token {
  readonly word: string;
  readonly offset: number;
}

function* tokensOf(text: string, pattern: RegExp, start: number): Generator<Token> {
  const tokens = new RegExp(pattern);
  tokens.lastIndex = start;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    if (match[1] !== undefined) yield { word: match[1], offset: match.index };
  }
}

export function readMem(text: string, place: string, bigEndian: boolean): Chunk[] {
  function* tokens(): Generator<Token> {
    for (const token of tokensOf(text, MEM_TOKENS, 0)) {
      yield token.word.includes('_') ? { ...token, word: token.word.replaceAll('_', '') } : token;
    }
  }
  return readWords(tokens, (offset) => placeIn(text, offset, place), place, 16, bigEndian);
}

export function readCoe(text: string, place: string, bigEndian: boolean): Chunk[] {
  const [, radix = ''] = /^(?![ \t]*;).*?memory_initialization_radix\s*=\s*(\d+)/im.exec(text) ?? [];
  const vector = /^(?![ \t]*;).*?memory_initialization_vector\s*=/im.exec(text);
  function* tokens(): Generator<Token> {
    const isOpened = vector !== null && Object.hasOwn(BITS_PER_DIGIT, radix);
    for (const token of isOpened ? tokensOf(text, COE_TOKENS, vector.index + vector[0].length) : []) {
      if (token.word === ';') return;
      if (token.word.startsWith('@')) break;
      yield token;
    }
    const hint =
      'It needs a memory_initialization_radix of 2 or 16, and a memory_initialization_vector that ends in ";".';
    throw new InputError('This is not a whole coe file.', { place, hint });
  }
  return readWords(tokens, (offset) => placeIn(text, offset, place), place, Number(radix), bigEndian);
}

/** The longest word gives the width. The words are read twice, as a list of them all could fill the heap. */
function readWords(
  tokens: () => Iterable<Token>,
  placeOf: (offset: number) => string,
  place: string,
  radix: number,
  bigEndian: boolean,
): Chunk[] {
  const form = radix === 2 ? /^[01]+$/ : /^@?[\da-f]+$/i;
  let digits = 0;
  for (const { word, offset } of tokens()) {
    if (!form.test(word)) {
      throw new InputError(`"${word.slice(0, 40)}" is not a word in base ${radix}.`, { place: placeOf(offset) });
    }
    if (!word.startsWith('@')) digits = Math.max(digits, word.length);
  }
  const bits = digits * BITS_PER_DIGIT[radix];
  if (!WORD_BITS.includes(bits)) {
    throw new InputError(`This file's words have ${bits} bits.`, { place, hint: `Use ${WORD_BITS.join(', ')}.` });
  }
  const found = new ChunkList(place);
  const bytes = new Uint8Array(bits / 8);
  const digitsPerByte = digits / bytes.length;
  let number = 0;
  for (const { word } of tokens()) {
    if (word.startsWith('@')) {
      number = Number.parseInt(word.slice(1), 16);
      continue;
    }
    const whole = word.padStart(digits, '0');
    for (let at = 0; at < bytes.length; at++) {
      const byte = whole.slice(at * digitsPerByte, (at + 1) * digitsPerByte);
      bytes[bigEndian ? at : bytes.length - 1 - at] = Number.parseInt(byte, radix);
    }
    found.add(number++ * bytes.length, bytes);
  }
  return found.chunks;
}
