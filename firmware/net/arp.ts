// ARP for IPv4 over Ethernet (RFC 826).

import { getU16BE, getU32BE, type i32, setU16BE, setU32BE, type u16, type u32 } from 'tsfw/hal';
import { ArpCache } from './arp-cache.ts';
import { Fate } from './counters.ts';
import * as ethernet from './ethernet.ts';
import { NO_ADDRESS, type Station } from './station.ts';

const HARDWARE_AND_PROTOCOL = 0;
const ADDRESS_LENGTHS = 4;
const OPERATION = 6;
const SENDER_MAC = 8;
const SENDER_ADDRESS = 14;
const TARGET_MAC = 18;
const TARGET_ADDRESS = 24;
const PACKET_BYTES = 28;

const ETHERNET_AND_IPV4 = 0x0001_0800;
const SIX_AND_FOUR = 0x0604;
const REQUEST = 1;
const REPLY = 2;

export class Arp {
  private readonly station: Station;
  private readonly cache = new ArpCache();

  constructor(station: Station) {
    this.station = station;
  }

  /** Takes the packet between `start` and `end`. Returns the length of the frame, if it is now a reply. */
  receive(frame: Uint8Array, start: i32, end: i32): i32 {
    const { station } = this;
    const { counters } = station;
    if (end - start < PACKET_BYTES) return counters.drop(Fate.Truncated);
    const operation = getU16BE(frame, start + OPERATION);
    if (
      getU32BE(frame, start + HARDWARE_AND_PROTOCOL) !== ETHERNET_AND_IPV4 ||
      getU16BE(frame, start + ADDRESS_LENGTHS) !== SIX_AND_FOUR ||
      (operation !== REQUEST && operation !== REPLY)
    ) {
      return counters.drop(Fate.Malformed);
    }

    // A probe for a free address (RFC 5227) comes from no address, and is answered like any request.
    const sender = getU32BE(frame, start + SENDER_ADDRESS);
    const isProbe = sender === NO_ADDRESS && operation === REQUEST;
    if (ethernet.isGroupAddress(frame, start + SENDER_MAC) || !(isProbe || station.isPeer(sender))) {
      return counters.drop(Fate.BadSource);
    }

    const isForUs = getU32BE(frame, start + TARGET_ADDRESS) === station.address;
    // What we send of our own accord is untagged, so a neighbour on a VLAN is of no use to the cache.
    if (!isProbe && start === ethernet.HEADER_BYTES && (isForUs || this.cache.find(sender) !== null)) {
      ethernet.readAddress(frame, start + SENDER_MAC, this.cache.renew(sender, true).macAddress);
    }
    if (!isForUs) return counters.drop(Fate.NotForUs);
    if (operation === REPLY) return counters.drop(Fate.ArpLearned);

    counters.count(Fate.ArpReplied);
    ethernet.moveAddress(frame, start + TARGET_MAC, start + SENDER_MAC);
    return this.complete(frame, start, REPLY, sender);
  }

  /** A neighbour's MAC address. Null means that it has been asked for: try again soon. */
  resolve(address: u32): Uint8Array | null {
    const entry = this.cache.find(address);
    if (entry !== null && !entry.isStale) return entry.isKnown ? entry.macAddress : null;
    const { mac, macAddress } = this.station;
    const frame = mac.reserve();
    if (frame === null) return null;

    const start = ethernet.HEADER_BYTES;
    ethernet.writeHeader(frame, ethernet.BROADCAST, macAddress, ethernet.TYPE_ARP);
    setU32BE(frame, start + HARDWARE_AND_PROTOCOL, ETHERNET_AND_IPV4);
    setU16BE(frame, start + ADDRESS_LENGTHS, SIX_AND_FOUR);
    frame.fill(0, start + TARGET_MAC, start + TARGET_ADDRESS);
    mac.commit(this.complete(frame, start, REQUEST, address));
    this.cache.renew(address, false);
    return null;
  }

  /** Writes what requests and replies have in common, and returns the frame's length. */
  private complete(frame: Uint8Array, start: i32, operation: u16, target: u32): i32 {
    setU16BE(frame, start + OPERATION, operation);
    ethernet.writeAddress(frame, start + SENDER_MAC, this.station.macAddress);
    setU32BE(frame, start + SENDER_ADDRESS, this.station.address);
    setU32BE(frame, start + TARGET_ADDRESS, target);
    return start + PACKET_BYTES;
  }
}
