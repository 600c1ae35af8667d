import { fileURLToPath } from 'node:url';
import { suite } from 'uvu';
import { macConformance } from './conformance.ts';

const board = fileURLToPath(new URL('dw-gmac-board.ts', import.meta.url));
const FAULTS = {
  'a bus error in receiving': (machine) => machine.parts.get('mac').injectBusError('receive'),
  'a bus error in sending': (machine) => machine.parts.get('mac').injectBusError('send'),
};

for (const [name, target] of Object.entries({
  'a chain of enhanced descriptors': { cpu: 'microblaze' },
  'a ring of normal descriptors on a 64-bit bus': {
    source: true,
    configuration: { part: { descriptors: 'normal', busBytes: 8 }, options: { list: 'ring' } },
  },
  'the jumbo driver, held to ordinary frames': {
    source: true,
    configuration: { jumbo: true, options: { maxFrameBytes: 1518 } },
  },
})) {
  const test = suite(name);
  macConformance(test, { board, ...target }, FAULTS);
  test.run();
}
