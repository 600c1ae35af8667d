import type { MicroBlazeOptions } from '../hal/board.ts';

export type MicroBlazeFeatures = ReturnType<typeof microBlazeFeatures>;

/** The version that the compiler is asked for, unless the core is older. Later ones add nothing that it uses. */
const USUAL_VERSION = 8.5;
/** The versions that brought each instruction. */
const SINCE = { MBAR_AND_CLZ: 8.1, REORDER: 8.3, SLEEP: 8.4 };

/** What a core with these options can execute. The compiler and the emulator both go by it. */
export function microBlazeFeatures(options: MicroBlazeOptions = {}): Required<MicroBlazeOptions> & {
  readonly countLeadingZeros: boolean;
  readonly memoryBarrier: boolean;
} {
  const { barrelShifter = true, multiplier = 64, divider = true, patternCompare = true } = options;
  const { version = USUAL_VERSION, reorder = true, msrInstructions = true, sleep = true } = options;
  return {
    version: Math.min(version, USUAL_VERSION),
    barrelShifter,
    multiplier,
    divider,
    patternCompare,
    msrInstructions,
    countLeadingZeros: patternCompare && version >= SINCE.MBAR_AND_CLZ,
    memoryBarrier: version >= SINCE.MBAR_AND_CLZ,
    reorder: reorder && version >= SINCE.REORDER,
    sleep: sleep && version >= SINCE.SLEEP,
  };
}
