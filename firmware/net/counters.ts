import type { i32, MacCounters, u32 } from 'tsfw/hal';

/** What became of a frame. Each received frame adds to exactly one of these. */
export enum Fate {
  ArpReplied,
  ArpLearned,
  PingReplied,
  UdpDelivered,
  /** Given to the handler of its EtherType. */
  RawDelivered,
  /** Dropped, and answered with "port unreachable" where that is allowed. */
  ClosedPort,
  /** Shorter than its headers say. */
  Truncated,
  Oversized,
  Malformed,
  BadChecksum,
  Fragment,
  /** From an address that no host can have, or from ours. */
  BadSource,
  NotForUs,
  /** An echo request to everyone, which would make the board an amplifier. */
  Broadcast,
  /** An EtherType, IP protocol or ICMP type that nothing here takes. */
  Unsupported,
}

/** What a layer returns, in place of the length of a reply, when there is nothing to send back. */
export const NO_REPLY = 0;

const NAMES: string[] = Object.keys(Fate)
  .filter((key) => Number.isNaN(Number(key)))
  .map((name) => name.replace(/\B[A-Z]/g, '-$&').toLowerCase());

/** Counts wrap at 2^32. */
export class NetCounters {
  /** By `Fate`. */
  readonly frames = new Uint32Array(NAMES.length);

  count(fate: Fate): void {
    this.frames[fate]++;
  }

  drop(fate: Fate): i32 {
    this.count(fate);
    return NO_REPLY;
  }

  /** A line for each count that is not zero. */
  print(): void {
    for (let fate = 0; fate < NAMES.length; fate++) printCount('net', NAMES[fate], this.frames[fate]);
  }
}

/** A line for the traffic, and one for each error count that is not zero. */
export function printMacCounters(counters: MacCounters): void {
  console.log(`mac received ${counters.received}, sent ${counters.sent}`);
  printCount('mac', 'crc-errors', counters.crcErrors);
  printCount('mac', 'length-errors', counters.lengthErrors);
  printCount('mac', 'overruns', counters.overruns);
  printCount('mac', 'send-ring-full', counters.sendRingFull);
  printCount('mac', 'send-errors', counters.sendErrors);
  printCount('mac', 'restarts', counters.restarts);
}

export function printCount(layer: string, name: string, count: u32): void {
  if (count !== 0) console.log(`${layer} ${name} ${count}`);
}
