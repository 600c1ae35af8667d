// Answers ARP, ping and UDP echo on port 0 of any board with a MAC. A key at the console prints the counters.

import { ethernet } from 'tsfw/board';
import { listenToConsole, readConsole, Status } from 'tsfw/hal';
import { printCount } from '../net/counters.ts';
import { LinkMonitor, NetworkStack, Reply } from '../net/index.ts';

const MAC_ADDRESS = '02:00:00:00:00:01';
const ADDRESS = '192.0.2.2/24';
const ECHO_PORT = 7;

const link = new LinkMonitor(ethernet[0]);
const net = new NetworkStack(ethernet[0].mac, { macAddress: MAC_ADDRESS, address: ADDRESS });
net.udp.bind(ECHO_PORT, () => Reply.Echo);

export function main(): number {
  listenToConsole();
  const status = net.start();
  if (status !== Status.Ok) {
    console.log(`ping: the MAC did not start: ${Status[status]}`);
    return 1;
  }
  link.start();
  console.log(`ping: ${ADDRESS} at ${MAC_ADDRESS}, UDP echo on port ${ECHO_PORT}`);

  for (;;) {
    if (readConsole() >= 0) printCounters();
    net.serve();
  }
}

function printCounters(): void {
  net.printCounters();
  printCount('link', 'losses', link.losses);
  // Keys that came with this one would only print the same again.
  while (readConsole() >= 0);
}
