import { memfs } from 'memfs';
import { readConfiguration } from '../../config/read.ts';

/** Reads texts as the files `/a`, `/b` and so on. */
export function read(...texts) {
  const files = Object.fromEntries(texts.map((text, index) => [`/${'abcdef'[index]}`, text]));
  const { configuration, notes } = readConfiguration(Object.keys(files), { fs: memfs(files).fs });
  return { ...configuration, notes };
}
