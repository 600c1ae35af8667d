import { fileURLToPath } from 'node:url';
import { suite } from 'uvu';
import { BUS_ERRORS, macConformance } from './conformance.ts';

const board = fileURLToPath(new URL('dw-gmac-board.ts', import.meta.url));

for (const [name, target] of Object.entries({
  'a chain of enhanced descriptors': { cpu: 'microblaze', has: ['filter', 'pause'] },
  'the same, little-endian': { cpu: 'rv32' },
  'a ring of normal descriptors on a 64-bit bus': {
    source: true,
    configuration: { part: { descriptors: 'normal', busBytes: 8 }, options: { list: 'ring' } },
  },
  'the jumbo driver, held to ordinary frames': {
    source: true,
    cpu: 'rv32',
    configuration: { jumbo: true, options: { maxFrameBytes: 1518 } },
  },
})) {
  const test = suite(name);
  macConformance(test, { board, ...target }, BUS_ERRORS);
  test.run();
}
