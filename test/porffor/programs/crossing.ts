// The key typed at the console chooses what it does.

import { idle, listenToConsole, readConsole, Status } from 'tsfw/hal';
import * as device from './device.static.ts';
import { after, before, command, Mode, ports, stamp } from './device.static.ts';

function cross(): void {
  console.log(device.NAME, device.LIMIT, device.STAMP, Status.Timeout, Status[Status.Timeout], device.words[1]);
  console.log(device.halve(-(2 ** 31), 2 ** 32 - 1, 255), before(-(2n ** 63n)), before(1528743495910289987n));
  console.log(after(2n ** 64n - 2n), (after(device.STAMP) + 300000n) % 1000000007n);
  device.setMode(Mode.On);
  console.log(device.mode, Mode[device.mode], device.describe(true), device.describe(false));
  for (let i = 0; i < ports.length; i++) {
    ports[i].count = 2 ** 32 - 2;
    console.log(ports[i].add(), ports[i].add(i + 2), device.numberOf(ports[i]));
  }
  const granted = ports[1].reserve(true);
  granted?.subarray(1).set([7, 8]);
  console.log(`${ports[1].buffer}`, ports[0].reserve(false) === null, device.sum(ports[1].buffer));
  const bytes = Uint8Array.from([1, 2, 250, 4]);
  console.log(
    stamp(bytes, 0) === bytes,
    `${stamp(bytes.subarray(1), 2)}`,
    device.sum(bytes),
    device.sum(new Uint8Array(0)),
  );
  for (const text of ['re,set', 'do,wn', 'o,ther', ',']) console.log(command(text.split(',').join('')));
}

/** Keeps the last few of many things, and checks them long after they were made. */
function churn(): void {
  const kept = new Map<string, { n: bigint; bytes: Uint8Array; text: () => string }>();
  let sound = 0;
  for (let i = 0; i < 1500; i++) {
    const text = JSON.stringify({ i, list: [i, `€${i}`] });
    kept.set(`key${i}`, { n: BigInt(i) << 60n, bytes: new Uint8Array(900).subarray(899).fill(i), text: () => text });
    const old = kept.get(`key${i - 100}`);
    if (!old) continue;
    const { list } = JSON.parse(old.text());
    if (old.n >> 60n === BigInt(i - 100) && old.bytes[0] === (i - 100) % 256 && list[1] === `€${i - 100}`) sound++;
    kept.delete(`key${i - 100}`);
  }
  console.log(sound);
}

const descend = (depth: number): number => descend(depth + 1) + 1;

function hoard(): void {
  const all: Uint8Array[] = [];
  for (;;) all.push(new Uint8Array(1000));
}

export function main(): number {
  listenToConsole();
  let key = readConsole();
  for (; key < 0; key = readConsole()) idle();
  const choice = String.fromCharCode(key);
  if (choice === 'c') cross();
  if (choice === 'g') churn();
  if (choice === 'h') hoard();
  if (choice === 's') descend(0);
  if (choice === 't') throw new RangeError('no such port');
  if (choice === 'b') device.halve(0, 0, key + 200);
  if (choice === 'f') device.halve(key / 4, 0, 0);
  if (choice === 'w') after(-1n);
  if (choice === 'u') command('é');
  if (choice === 'i') ports[key].add();
  if (choice === 'x') stamp(new Uint8Array(2), 2);
  return 0;
}
