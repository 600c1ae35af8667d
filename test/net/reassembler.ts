// The `ping` app with reassembly. A key prints the counters.

import { ethernet } from 'tsfw/board';
import { type i32, listenToConsole, readConsole } from 'tsfw/hal';
import { LinkMonitor, NetworkStack, Reply } from 'tsfw/net';

const link = new LinkMonitor(ethernet[0]);
const net = new NetworkStack(ethernet[0].mac, {
  macAddress: '02:00:00:00:00:01',
  address: '192.0.2.2/24',
  reassembly: { maxBytes: 20_028, slots: 2, timeoutMs: 2000 },
});
net.udp.bind(7, () => Reply.Echo);

export function main(): i32 {
  listenToConsole();
  net.start();
  link.start();
  for (;;) {
    if (readConsole() >= 0) net.printCounters();
    net.serve();
  }
}
