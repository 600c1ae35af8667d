import { type EthernetMac, type i32, idle, type Status, Timer, type u16 } from 'tsfw/hal';
import { Arp } from './arp.ts';
import { Fate, NO_REPLY, printMacCounters } from './counters.ts';
import * as ethernet from './ethernet.ts';
import { Icmp } from './icmp.ts';
import { Ipv4, PROTOCOL_ICMP, PROTOCOL_UDP } from './ipv4.ts';
import { Station, type StationOptions } from './station.ts';
import { Udp } from './udp.ts';
import { payloadOffset } from './vlan.ts';

/**
 * Gets a frame in the MAC's own buffer, with its payload between `start` and `end`. To answer the sender, it edits the
 * payload in place and returns the frame's new length; otherwise it returns `NO_REPLY`.
 */
export type FrameHandler = (frame: Uint8Array, start: i32, end: i32) => i32;

interface Binding {
  readonly type: u16;
  readonly handler: FrameHandler;
}

/** Frames in one `poll`, so that a flood cannot starve the timers. */
const BUDGET = 32;

/** An IPv4 host on one MAC. A frame is checked, and answered, in the buffer in which it arrived. */
export class NetworkStack {
  readonly station: Station;
  readonly udp: Udp;
  private readonly arp: Arp;
  private readonly ip: Ipv4;
  private readonly icmp: Icmp;
  private readonly bindings: Binding[] = [];

  constructor(mac: EthernetMac, options: StationOptions) {
    this.station = new Station(mac, options);
    this.arp = new Arp(this.station);
    this.ip = new Ipv4(this.station);
    this.icmp = new Icmp(this.ip, this.station.counters);
    this.udp = new Udp(this.station, this.arp, this.ip, this.icmp);
  }

  /** Takes the frames of another EtherType, multicast ones too. Build time only. */
  bind(type: u16, handler: FrameHandler): void {
    const taken = [ethernet.TYPE_IPV4, ethernet.TYPE_ARP, ...this.bindings.map((binding) => binding.type)];
    if (taken.includes(type)) throw new Error(`EtherType 0x${type.toString(16)} already has a handler.`);
    this.bindings.push({ type, handler });
  }

  start(): Status {
    return this.station.mac.start(this.station.macAddress);
  }

  /** Handles a burst of frames, and says whether more may be waiting. */
  poll(): boolean {
    const { mac, macAddress } = this.station;
    for (let handled = 0; handled < BUDGET; handled++) {
      const frame = mac.receive();
      if (frame === null) return false;
      const replyLength = this.receive(frame, mac.receivedLength);
      if (replyLength === NO_REPLY) {
        mac.release();
      } else {
        ethernet.turnAround(frame, macAddress);
        // The MAC counts a reply for which it has no room.
        mac.bounce(replyLength);
      }
    }
    return true;
  }

  /** One turn of a main loop: handles frames and timers, and sleeps if nothing is left to do. */
  serve(): void {
    if (this.poll()) Timer.poll();
    else idle();
  }

  printCounters(): void {
    printMacCounters(this.station.mac.readCounters());
    this.station.counters.print();
  }

  private receive(frame: Uint8Array, end: i32): i32 {
    const { counters, macAddress } = this.station;
    const start = payloadOffset(frame);
    if (end < start) return counters.drop(Fate.Truncated);
    if (end > start + ethernet.MTU) return counters.drop(Fate.Oversized);
    if (ethernet.isGroupAddress(frame, ethernet.SOURCE)) return counters.drop(Fate.BadSource);
    if (
      !ethernet.isGroupAddress(frame, ethernet.DESTINATION) &&
      !ethernet.isAddress(frame, ethernet.DESTINATION, macAddress)
    ) {
      return counters.drop(Fate.NotForUs);
    }

    const type = ethernet.typeOf(frame, start);
    if (type === ethernet.TYPE_IPV4) {
      if (!this.ip.accept(frame, start, end)) return NO_REPLY;
      if (this.ip.protocol === PROTOCOL_UDP) return this.udp.receive(frame);
      if (this.ip.protocol === PROTOCOL_ICMP) return this.icmp.receive(frame);
    }
    if (type === ethernet.TYPE_ARP) return this.arp.receive(frame, start, end);
    for (const binding of this.bindings) {
      if (binding.type !== type) continue;
      counters.count(Fate.RawDelivered);
      return binding.handler(frame, start, end);
    }
    return counters.drop(Fate.Unsupported);
  }
}
