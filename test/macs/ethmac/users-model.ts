// The rv-ethmac board, with its MAC's model loaded as a user's own file is.

import { describeBoard } from 'tsfw/hal';
import { board as plain } from '../../../boards/rv-ethmac.ts';

export { ethernet, platform } from '../../../boards/rv-ethmac.ts';

const mac = { ...plain.parts.mac, kind: 'my-mac', model: '../../../emulator/cores/ethmac/index.ts' };
export const board = describeBoard({ ...plain, parts: { ...plain.parts, mac } });
