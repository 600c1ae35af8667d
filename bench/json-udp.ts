// Drives examples/json-udp: one request after another, while pings arrive at a steady rate.

import { fileURLToPath } from 'node:url';
import { HostPeer } from '../emulator/hosts/host.ts';
import { ImageRunner } from '../emulator/kernel/image-runner.ts';
import type { Outcome, Runner } from '../emulator/kernel/runner.ts';

export const JSON_UDP: string = fileURLToPath(new URL('../examples/json-udp/app.ts', import.meta.url));

const ADDRESS = '192.0.2.2';
const PORT = 5000;
const LINK_UP_NS = 500e6;
const PING_PERIOD_NS = 1_003_000;
/** Far more than a request and a collection take. */
const LONGEST_REQUEST_NS = 1e9;

/** The words of `tsfw_heap`, in compiler/porffor/runtime/heap.c. */
const HEAP_FIELDS = ['collections', 'isCollecting', 'liveBytes', 'listBytes'] as const;
export type HeapState = Record<(typeof HEAP_FIELDS)[number], number>;

export interface Service {
  readonly outcome: Outcome;
  readonly replies: string[];
  /** After each collection. */
  readonly heaps: HeapState[];
  readonly pingsSent: number;
  /** Round trips of the pings that were sent and answered within one collection, and of all others. */
  readonly collectingNs: number[];
  readonly otherNs: number[];
  readonly faults: string[];
}

/** All zero for source, whose heap is Node's. */
export function heapOf(runner: Runner): HeapState {
  const address = runner instanceof ImageRunner ? runner.elf.addressOf('tsfw_heap') : undefined;
  const read = (index: number): number => (address === undefined ? 0 : runner.machine.bus.read(address + 4 * index, 4));
  return Object.fromEntries(HEAP_FIELDS.map((name, index) => [name, read(index)])) as HeapState;
}

export function serve(runner: Runner, requests: readonly (string | Uint8Array)[], pings: boolean): Service {
  const { clock, ports } = runner.machine;
  const host = new HostPeer(ports[0]);
  const seen = {
    replies: [] as string[],
    heaps: [] as HeapState[],
    collectingNs: [] as number[],
    otherNs: [] as number[],
  };
  let pingsSent = 0;
  let lastReplyNs = LINK_UP_NS;
  const isServing = (): boolean => seen.replies.length < requests.length;
  const ask = (): void => host.sendUdp(ADDRESS, PORT, requests[seen.replies.length]);
  const ping = (): void => {
    if (!isServing()) return;
    const before = heapOf(runner);
    pingsSent++;
    host.ping(ADDRESS, ({ roundTripNs }) => {
      (before.isCollecting && heapOf(runner).isCollecting ? seen.collectingNs : seen.otherNs).push(roundTripNs);
    });
    clock.after(PING_PERIOD_NS, ping);
  };
  host.onPacket = (packet): void => {
    if (packet.kind !== 'udp') return;
    seen.replies.push(packet.payload.toString());
    lastReplyNs = clock.now;
    const heap = heapOf(runner);
    if (heap.collections > (seen.heaps.at(-1)?.collections ?? 0)) seen.heaps.push(heap);
    if (isServing()) ask();
  };
  clock.at(LINK_UP_NS, ask);
  if (pings) clock.at(LINK_UP_NS + PING_PERIOD_NS, ping);
  // After the last reply, the last ping gets time for its own.
  const endNs = (): number => lastReplyNs + (isServing() ? LONGEST_REQUEST_NS : PING_PERIOD_NS);
  const outcome = runner.run(Number.POSITIVE_INFINITY, () => Math.min(endNs(), clock.now + 10 * PING_PERIOD_NS));
  return { ...seen, outcome, pingsSent, faults: host.faults };
}

/** Reads of PHY registers, with counters and a refusal now and then. */
export function mixedRequests(count: number): string[] {
  return Array.from({ length: count }, (_, id) =>
    JSON.stringify(id % 10 === 9 ? { id, op: 'counters' } : { id, op: 'phy', register: id % 100 === 0 ? 32 : id % 4 }),
  );
}
