// The exerciser, with a key for each feature of the LAN9118.

import { dmaMemory, type i32, idle, waitForEvent } from 'tsfw/hal';
import { exercise } from '../../../firmware/apps/mac-check/exerciser.ts';
import { bytesOf, is } from '../../../firmware/apps/mac-check/keys.ts';
import { Lan9118Eeprom } from '../../../firmware/drivers/lan9118/eeprom.ts';
import { Lan9118Filter } from '../../../firmware/drivers/lan9118/filter.ts';
import { Lan9118FlowControl } from '../../../firmware/drivers/lan9118/flow-control.ts';
import { Lan9118Power, Wake } from '../../../firmware/drivers/lan9118/power.ts';
import { Lan9118Segments, Segment } from '../../../firmware/drivers/lan9118/segments.ts';
import { mac, phy } from './board.ts';

const filter = new Lan9118Filter(mac);
const eeprom = new Lan9118Eeprom(mac);
const flowControl = new Lan9118FlowControl(mac);
const power = new Lan9118Power(mac, [{ offset: 12, bytes: [0x88, 0xb5, null, 0x2a] }]);
const segments = new Lan9118Segments(mac);

const GROUP = bytesOf('01005e000001');
const SAVED = bytesOf('1a2b3c4d5e6f');
const address = new Uint8Array(6);
const memory = dmaMemory(256);
const PIECES = [new Segment(memory, 3, 29), new Segment(memory, 66, 32), new Segment(memory, 129, 17)];
const TOO_SMALL = [PIECES[0], new Segment(memory, 0, 3), PIECES[2]];

function sleep(causes: Wake): void {
  console.log('asleep', power.sleep(causes));
  while (!power.isCalled) waitForEvent();
  console.log('woken by', power.wake());
}

function onKey(key: i32): void {
  const digit = key - '0'.charCodeAt(0);
  if (digit >= 0 && digit <= 6) filter.setMode(digit);
  if (is(key, 'J')) filter.join(GROUP);
  if (is(key, 'L')) console.log(filter.leave(GROUP), filter.leave(GROUP));
  if (is(key, 'E')) console.log(eeprom.readAddress(address), address[0], address[5], eeprom.read(128));
  if (is(key, 'W')) console.log(eeprom.saveAddress(SAVED));
  if (is(key, 'G')) console.log(segments.send(PIECES), segments.send(TOO_SMALL));
  if (is(key, 'K')) {
    let length = segments.receive(memory);
    for (; length < 0; length = segments.receive(memory)) idle();
    console.log(length, memory[18], memory[18 + 12].toString(16), memory[18 + 84]);
  }
  if (is(key, 'X')) flowControl.setPause(phy.maySendPause(), phy.mustObeyPause());
  if (is(key, 'M')) sleep(Wake.MagicPacket);
  if (is(key, 'P')) sleep(Wake.Pattern);
  if (is(key, 'N')) sleep(Wake.Energy);
}

export function main(): i32 {
  for (let at = 0; at < memory.length; at++) memory[at] = at;
  return exercise(onKey);
}
