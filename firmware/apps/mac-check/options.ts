// The exerciser, with keys for the optional members of `EthernetMac`.

import { ethernet } from 'tsfw/board';
import { type i32, MAX_FRAME_BYTES, Status } from 'tsfw/hal';
import { exercise } from './exerciser.ts';
import { bytesOf, is } from './keys.ts';

const { mac } = ethernet[0];
const filter = mac.useMulticastFilter?.() ?? null;
const pause = mac.usePauseControl?.() ?? null;
const longest = mac.maxFrameBytes ?? MAX_FRAME_BYTES;
const [GROUP, OTHER_GROUP] = ['01005e000001', '01005e000002'].map(bytesOf);

function onKey(key: i32): void {
  if (is(key, 'H')) console.log(filter !== null, pause !== null);
  if (is(key, 'M')) console.log(longest);
  if (is(key, 'X') && pause !== null) console.log(Status[pause.setPause(true, true)]);
  if (filter === null) return;
  if (is(key, 'J')) console.log(Status[filter.join(GROUP)]);
  if (is(key, 'K')) console.log(Status[filter.join(OTHER_GROUP)]);
  if (is(key, 'L')) console.log(Status[filter.leave(GROUP)]);
  if (is(key, 'P')) console.log(Status[filter.setPromiscuous(true)]);
  if (is(key, 'Q')) console.log(Status[filter.setPromiscuous(false)]);
}

export function main(): i32 {
  return exercise(onKey);
}
