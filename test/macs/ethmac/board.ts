// The rv-ethmac board with a cache.

import { describeBoard } from 'tsfw/hal';
import { board as plain } from '../../../boards/rv-ethmac.ts';
import { withCachedDma } from '../variants.ts';

export { ethernet, mac, phy, platform } from '../../../boards/rv-ethmac.ts';

export const board = describeBoard({ ...plain, memories: withCachedDma(plain) });
