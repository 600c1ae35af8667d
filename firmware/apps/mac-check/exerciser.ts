// Firmware for `tsfw check-mac`. It echoes frames on port 0, and obeys keys; a line `done` follows each.

import { ethernet } from 'tsfw/board';
import { delayMicros, type i32, idle, LinkMode, listenToConsole, readConsole, Status, setU16BE } from 'tsfw/hal';
import { LinkMonitor } from 'tsfw/net';
import { is } from './keys.ts';

const ADDRESS = Uint8Array.of(2, 0, 0, 0, 0, 1);
/** How every frame that it sends begins. */
const TO_PEER = Uint8Array.of(2, 0, 0, 0, 0, 2, ...ADDRESS);
const { mac } = ethernet[0];
const link = new LinkMonitor(ethernet[0]);

enum Echo {
  InPlace,
  ByCopy,
  Slowly,
  Stalled,
}
/** Longer than a short frame takes on the wire, and no multiple of it. */
const SLOW_US = 37;
let echo = Echo.InPlace;

export function main(): i32 {
  return exercise(() => {});
}

/** `onKey` sees each key first. Capitals are left to it. */
export function exercise(onKey: (key: i32) => void): i32 {
  listenToConsole();
  if (!start()) return 1;
  for (;;) {
    const key = readConsole();
    if (key >= 0) {
      onKey(key);
      obey(key);
    } else if (echo === Echo.Stalled || !echoFrame()) idle();
  }
}

function start(): boolean {
  link.mode = LinkMode.Down;
  return mac.start(ADDRESS) === Status.Ok && link.start() === Status.Ok;
}

function obey(key: i32): void {
  if (is(key, 'e')) echo = Echo.InPlace;
  if (is(key, 'y')) echo = Echo.ByCopy;
  if (is(key, 'w')) echo = Echo.Slowly;
  if (is(key, 's')) echo = Echo.Stalled;
  if (is(key, 'b')) for (let number = 0; number < 100; number++) send(number, 1000);
  if (is(key, 't')) send(0, 20);
  if (is(key, 'r') && !start()) return;
  if (is(key, 'c')) {
    const c = mac.readCounters();
    console.log(`received=${c.received} sent=${c.sent} crcErrors=${c.crcErrors} lengthErrors=${c.lengthErrors}`);
    console.log(
      `overruns=${c.overruns} sendRingFull=${c.sendRingFull} sendErrors=${c.sendErrors} restarts=${c.restarts}`,
    );
  }
  console.log('done');
}

function echoFrame(): boolean {
  const frame = mac.receive();
  if (frame === null) return false;
  const length = mac.receivedLength;
  frame.set(TO_PEER);
  if (echo === Echo.Slowly) delayMicros(SLOW_US);
  if (echo !== Echo.ByCopy) {
    mac.bounce(length);
    return true;
  }
  const copy = reserve();
  copy.set(frame.subarray(0, length));
  mac.release();
  mac.commit(length);
  return true;
}

/** The whole buffer is filled, so that padding which is not cleared shows. */
export function send(number: i32, length: i32): void {
  const frame = reserve();
  frame.fill(0xaa);
  frame.set(TO_PEER);
  setU16BE(frame, 12, 0x88b5);
  setU16BE(frame, 14, number);
  mac.commit(length);
}

export function reserve(): Uint8Array {
  for (;;) {
    const frame = mac.reserve();
    if (frame !== null) return frame;
    idle();
  }
}
