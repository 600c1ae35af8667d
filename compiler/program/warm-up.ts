// A build runs megabytes of JavaScript about once, which is not what V8's defaults are for.

import { setFlagsFromString } from 'node:v8';

/** V8's flags in a build, and its defaults. Other versions may not have them, and would complain. */
const FLAGS: Readonly<Record<string, readonly [number, number]>> = process.versions.v8.startsWith('11.3.')
  ? {
      'interrupt-budget': [500_000, 67_584],
      'max-inlined-bytecode-size-cumulative': [100, 920],
      'semi-space-growth-factor': [16, 2],
      'heap-growing-percent': [300, 0],
    }
  : {};

let builds = 0;

/** Meanwhile V8 optimises only what is very hot, inlines little, and collects garbage less often. A build is too short for more. */
export async function asColdCode<T>(build: () => Promise<T>): Promise<T> {
  if (builds++ === 0) for (const [name, [cold]] of Object.entries(FLAGS)) setFlagsFromString(`--${name}=${cold}`);
  try {
    return await build();
  } finally {
    if (--builds === 0) for (const [name, [, usual]] of Object.entries(FLAGS)) setFlagsFromString(`--${name}=${usual}`);
  }
}
