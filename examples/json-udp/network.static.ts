// The packet path. It runs in the interrupt, so ARP and ping are answered whatever the script is doing.

import { ethernet } from 'tsfw/board';
import {
  afterEachInterrupt,
  copyBytes,
  deadlineAfter,
  hasPassed,
  type i32,
  increment,
  type MacCounters,
  Ring,
  Status,
  sleepMicros,
  type u16,
  type u32,
  withInterruptsOff,
} from 'tsfw/hal';
import { LinkMonitor, MAX_PAYLOAD_BYTES, NetworkStack, Reply } from 'tsfw/net';

export const ADDRESS = '192.0.2.2/24';
export const PORT = 5000;

const SLOTS = 16;
const ARP_TIMEOUT_US = 100_000;
const ARP_POLL_US = 100;

class Request {
  readonly bytes = new Uint8Array(MAX_PAYLOAD_BYTES);
  length: i32 = 0;
  sender: u32 = 0;
  senderPort: u16 = 0;
}

export const link = new LinkMonitor(ethernet[0]);
export const net = new NetworkStack(ethernet[0].mac, { macAddress: '02:00:00:00:00:01', address: ADDRESS });
export const waiting = new Ring(SLOTS);
/** Requests that came while the queue was full, or whose reply could not be sent. */
export let dropped: u32 = 0;

const requests = Array.from({ length: SLOTS }, () => new Request());

net.udp.bind(PORT, (frame: Uint8Array, offset: i32, length: i32): i32 => {
  if (waiting.isFull) {
    countDropped();
    return Reply.None;
  }
  const request = requests[waiting.head];
  copyBytes(request.bytes, 0, frame, offset, length);
  request.length = length;
  request.sender = net.udp.sender;
  request.senderPort = net.udp.senderPort;
  waiting.push();
  return Reply.None;
});

function countDropped(): void {
  withInterruptsOff(() => {
    dropped = increment(dropped);
  });
}

function handleFrames(): void {
  while (net.poll());
}

export function start(): Status {
  const status = net.start();
  if (status !== Status.Ok) return status;
  afterEachInterrupt(handleFrames);
  return link.start();
}

/** The request that has waited longest. It stays until `reply`. */
export function oldest(): Request {
  return requests[waiting.tail];
}

export function reply(payload: Uint8Array): Status {
  const deadline = deadlineAfter(ARP_TIMEOUT_US);
  let status = send(payload);
  for (; status === Status.Busy && !hasPassed(deadline); status = send(payload)) sleepMicros(ARP_POLL_US);
  waiting.pop();
  if (status !== Status.Ok) countDropped();
  return status;
}

// The interrupt uses the MAC's rings too, so these two hold it off.

function send(payload: Uint8Array): Status {
  const { sender, senderPort } = oldest();
  return withInterruptsOff(() => net.udp.send(sender, senderPort, PORT, payload, payload.length));
}

export function macCounters(): MacCounters {
  return withInterruptsOff(() => ethernet[0].mac.readCounters());
}
