// The exerciser, with a key for each feature of the OpenCores MAC.

import { type i32, setU32LE, sleepMicros } from 'tsfw/hal';
import { mac } from '../../../boards/rv-ethmac.ts';
import { exercise, reserve, send } from '../../../firmware/apps/mac-check/exerciser.ts';
import { bytesOf, is } from '../../../firmware/apps/mac-check/keys.ts';
import { EthmacSettings } from '../../../firmware/drivers/ethmac/settings.ts';
import { crc32 } from '../../../hal/crc32.ts';

const settings = new EthmacSettings(mac);
const GROUPS = ['01005e000001', '0180c200000e', '333300000001'].map(bytesOf);

function sendRunt(fcsError: i32): void {
  const frame = reserve();
  frame.fill(0x42, 0, 20);
  setU32LE(frame, 20, (crc32(frame, 20) ^ fcsError) >>> 0);
  mac.commitRaw(24);
}

function onKey(key: i32): void {
  if (is(key, 'J')) for (const group of GROUPS) settings.join(group);
  if (is(key, 'L')) console.log(settings.leave(GROUPS[0]), settings.leave(GROUPS[0]));
  if (is(key, 'A')) settings.setPromiscuous(true);
  if (is(key, 'R')) for (let error = 0; error < 2; error++) sendRunt(error);
  if (is(key, 'X')) settings.setPause(true, true);
  if (is(key, 'Z')) console.log(settings.sendPause(0x1234));
  if (is(key, 'N')) settings.setContention(3, false);
  if (is(key, 'B')) send(1, 1000);
  if (is(key, 'O')) {
    settings.setLoopback(true);
    send(1, 100);
    sleepMicros(100);
    console.log(mac.receive() !== null, mac.receivedLength);
    mac.release();
  }
  if (is(key, 'M')) console.log(mac.mdio.scan(1, 3), mac.mdio.scanned.toString(16), mac.mdio.read(2, 0));
  if (is(key, 'S')) {
    const { sent, retries, deferrals, lateCollisions, retryLimits } = mac.readCounters();
    console.log(`sent=${sent} retries=${retries} deferrals=${deferrals} late=${lateCollisions} limits=${retryLimits}`);
  }
}

export function main(): i32 {
  return exercise(onKey);
}
