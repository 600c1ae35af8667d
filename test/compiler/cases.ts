// Many small programs in one image: the console's first byte picks which of them runs.

import { runFirmware } from '../support/firmware.ts';

const HEADER = `import { type i32, type i64, type u8, type u16, type u32, type u64, readConsole } from 'tsfw/hal';
import * as hal from 'tsfw/hal';
const cell = hal.dmaMemory(4);
function opaque(value: i32): i32 { hal.storeWord(cell, 0, value >>> 0); return hal.loadWord(cell, 0) | 0; }`;

/** Each case is one line of statements, so its line number is known. `prelude` is module-level code. */
export function program(prelude, cases) {
  const head = `${HEADER}\n${prelude}`;
  const firstLine = head.split('\n').length + 1;
  const text = [
    head,
    ...cases.map((body, i) => `function case${i}(): void { ${body} }`),
    'export function main(): void { let key = -1; while (key < 0) key = readConsole(); switch (key) {',
    ...cases.map((_, i) => `case ${i + 32}: case${i}(); break;`),
    '} }',
  ].join('\n');
  return {
    lineOf: (i) => firstLine + i,
    run: (i, options = {}) => runFirmware(text, { ...options, input: Uint8Array.of(i + 32) }),
  };
}
