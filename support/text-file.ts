import { type ReadOptions, readBinaryFile } from './files.ts';
import { InputError } from './input-error.ts';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const SNIFFED_BYTES = 1024;

/** A user's text file, in UTF-8 or UTF-16, without its byte-order mark and with `\n` line ends. */
export function readTextFile(path: string, options: ReadOptions = {}): string {
  return decodeText(readBinaryFile(path, options), path);
}

/** `readTextFile` for bytes that are already in hand. */
export function decodeText(bytes: Uint8Array, path: string): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  if (text.includes('\0')) {
    throw new InputError('This is not a text file.', { place: path, hint: 'If it is meant to be, save it as UTF-8.' });
  }
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = text.slice(0, text.indexOf('\ufffd')).split('\n').length;
    throw new InputError(`This line is not valid ${encoding.toUpperCase()}.`, {
      place: `${path}:${line}`,
      hint: 'Save the file as UTF-8.',
    });
  }
  return text;
}

function encodingOf(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // Without a mark, UTF-16 shows in the zero high bytes of its ASCII characters.
  const length = Math.min(bytes.length, SNIFFED_BYTES);
  const zeros = [0, 0];
  for (let i = 0; i < length; i++) if (bytes[i] === 0) zeros[i & 1]++;
  if (Math.abs(zeros[0] - zeros[1]) <= length / 4) return 'utf-8';
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}
