// The instructions that a core has only if it is built with them.

import type { MicroBlazeFeatures } from '../../../hal/cpus.ts';
import type { Emitter } from '../translator/emitter.ts';

interface Optional {
  readonly what: string;
  /** An instruction is one of these if its bits under a mask have the value. */
  readonly encodings: readonly (readonly [mask: number, value: number])[];
  isIn(core: MicroBlazeFeatures): boolean;
}

const OPTIONAL: readonly Optional[] = [
  { what: 'a multiplication', encodings: [[0xdc000000, 0x40000000]], isIn: (core) => core.multiplier > 0 },
  {
    what: 'the high half of a product',
    encodings: [
      [0xfc000001, 0x40000001],
      [0xfc000002, 0x40000002],
    ],
    isIn: (core) => core.multiplier === 64,
  },
  { what: 'a barrel shift', encodings: [[0xdc000000, 0x44000000]], isIn: (core) => core.barrelShifter },
  { what: 'a division', encodings: [[0xfc000000, 0x48000000]], isIn: (core) => core.divider },
  { what: 'a pattern compare', encodings: [[0xf0000400, 0x80000400]], isIn: (core) => core.patternCompare },
  { what: '`clz`', encodings: [[0xfc0007ff, 0x900000e0]], isIn: (core) => core.countLeadingZeros },
  {
    what: 'a reorder instruction',
    encodings: [
      [0xfc0007fd, 0x900001e0],
      [0xe0000200, 0xc0000200],
    ],
    isIn: (core) => core.reorder,
  },
  { what: '`msrset` or `msrclr`', encodings: [[0xfc008000, 0x94000000]], isIn: (core) => core.msrInstructions },
  { what: '`sleep`', encodings: [[0xfe1f0000, 0xba020000]], isIn: (core) => core.sleep },
  { what: '`mbar`', encodings: [[0xfc1f0000, 0xb8020000]], isIn: (core) => core.memoryBarrier },
];

/** Refuses an instruction that the core lacks. */
export type Admit = (emit: Emitter, word: number) => void;

export function admitterFor(core: MicroBlazeFeatures): Admit {
  const absent = OPTIONAL.filter(({ isIn }) => !isIn(core));
  return (emit, word) => {
    const found = absent.find(({ encodings }) => encodings.some(([mask, value]) => (word & mask) >>> 0 === value));
    if (found) emit.illegal(word, `${found.what}, which this board's MicroBlaze is built without`);
  };
}
