// The ping app without its messages: waiting for the UART would be most of a short run's work.

import { ethernet } from 'tsfw/board';
import { LinkMode, listenToConsole, readConsole, Status, Timer } from 'tsfw/hal';
import { FrameOutcome, NetworkStack } from 'tsfw/net';

const POLL_US = 100_000;
const LOST_POLL_US = 20_000;

const { mac, phy } = ethernet[0];
const net = new NetworkStack(mac, { macAddress: '02:00:00:00:00:01', address: '192.0.2.2/24' });
let link = LinkMode.Down;

const poll: Timer = new Timer(() => {
  const mode = phy.poll();
  if (mode === link) return;
  link = mode;
  mac.setLink(mode);
  poll.startPeriodic(mode === LinkMode.Down ? LOST_POLL_US : POLL_US);
});

export function main(): number {
  listenToConsole();
  if (net.start() !== Status.Ok || phy.start(mac.abilities) !== Status.Ok) return 1;
  poll.startPeriodic(POLL_US);
  for (;;) {
    if (readConsole() >= 0) {
      const { crcErrors, lengthErrors, overruns, sendRingFull, sendErrors } = mac.readCounters();
      // LiteEth passes damaged frames on, and a checksum must then stop them.
      const damaged = crcErrors + net.station.counters.frames[FrameOutcome.BadChecksum];
      console.log(`lost ${(damaged + lengthErrors + overruns + sendRingFull + sendErrors) >>> 0}`);
    }
    net.serve();
  }
}
