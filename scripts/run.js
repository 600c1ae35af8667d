// node scripts/run.js FILE [ARGUMENT]...: runs a test or a script as `node --import tsx` would, but sooner and faster.

import { resolve } from 'node:path';
import { runOnce } from '../support/load.js';

process.argv.splice(1, 1);
await runOnce(resolve(process.argv[1]));
