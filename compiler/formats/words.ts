// `mem` and `coe`: the words of one memory. Addresses here count bytes from that memory's start.

import { InputError } from '../../support/input-error.ts';
import { type Chunk, hexDigits, merge, split } from './chunks.ts';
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

export function readMem(text: string, place: string, bigEndian: boolean): Chunk[] {
  const bare = text.replace(/\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, (comment) => comment.replace(/.+/g, ' '));
  return readWords(bare.replaceAll('_', ''), place, 16, bigEndian);
}

export function readCoe(text: string, place: string, bigEndian: boolean): Chunk[] {
  const bare = text.replace(/;.*/g, ';');
  const [, radix = ''] = /memory_initialization_radix\s*=\s*(\d+)/i.exec(bare) ?? [];
  const vector = /memory_initialization_vector\s*=([^;@]*);/i.exec(text.replace(/^[ \t]*;[ \t]*\S.*/gm, ''));
  if (!vector || !Object.hasOwn(BITS_PER_DIGIT, radix)) {
    const hint =
      'It needs a memory_initialization_radix of 2 or 16, and a memory_initialization_vector that ends in ";".';
    throw new InputError('This is not a whole coe file.', { place, hint });
  }
  const linesBefore = vector.input.slice(0, vector.index).replace(/.+/g, '');
  return readWords(linesBefore + vector[1].replaceAll(',', ' '), place, Number(radix), bigEndian);
}

/** The longest word gives the width. */
function readWords(text: string, place: string, radix: number, bigEndian: boolean): Chunk[] {
  const runs: { first: number; words: string[] }[] = [{ first: 0, words: [] }];
  let digits = 0;
  for (const [index, line] of text.split('\n').entries()) {
    for (const token of line.match(/\S+/g) ?? []) {
      if (!(radix === 2 ? /^[01]+$/ : /^@?[\da-f]+$/i).test(token)) {
        throw new InputError(`"${token.slice(0, 40)}" is not a word in base ${radix}.`, {
          place: `${place}:${index + 1}`,
        });
      }
      if (token.startsWith('@')) runs.push({ first: Number.parseInt(token.slice(1), 16), words: [] });
      else runs[runs.length - 1].words.push(token);
      if (!token.startsWith('@')) digits = Math.max(digits, token.length);
    }
  }
  const bits = digits * BITS_PER_DIGIT[radix];
  if (!WORD_BITS.includes(bits)) {
    throw new InputError(`This file's words have ${bits} bits.`, { place, hint: `Use ${WORD_BITS.join(', ')}.` });
  }
  const bytesOf = (word: string): Buffer => {
    const bytes = Buffer.from((radix === 2 ? BigInt(`0b${word}`).toString(16) : word).padStart(bits / 4, '0'), 'hex');
    return bigEndian ? bytes : bytes.reverse();
  };
  return runs.map(({ first, words }) => ({ address: (first * bits) / 8, bytes: Buffer.concat(words.map(bytesOf)) }));
}
