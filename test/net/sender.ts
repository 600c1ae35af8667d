// Firmware for stack.test.ts: it uses what `ping` does not.

import { ethernet } from 'tsfw/board';
import { type i32, listenToConsole, readConsole } from 'tsfw/hal';
import { LinkMonitor } from '../../firmware/net/link.ts';
import { NetworkStack } from '../../firmware/net/stack.ts';
import { ipv4Address } from '../../hal/index.ts';

const link = new LinkMonitor(ethernet[0]);
const net = new NetworkStack(ethernet[0].mac, {
  macAddress: '02:00:00:00:00:01',
  address: '192.0.2.2/24',
  gateway: '192.0.2.1',
});
const TARGETS = Uint32Array.from(['192.0.2.1', '198.51.100.7', '192.0.2.255', '192.0.2.99', '127.0.0.1'], ipv4Address);
const GREETING = Uint8Array.from('hello', (character) => character.charCodeAt(0));

// Replies with the request, and then the last byte of the sender's address.
net.udp.bind(1000, (frame: Uint8Array, offset: i32, length: i32): i32 => {
  frame[offset + length] = net.udp.sender;
  return length + 1;
});

net.bind(0x88b5, (frame: Uint8Array, start: i32, end: i32): i32 => {
  frame[start]++;
  return end;
});

/** A digit at the console greets that target, and prints the status. */
export function main(): i32 {
  listenToConsole();
  net.start();
  link.start();
  for (;;) {
    const key = readConsole();
    if (key >= 0) console.log(`sent ${net.udp.send(TARGETS[key & 0xf], 2000, 1000, GREETING, GREETING.length)}`);
    net.serve();
  }
}
