import { type i32, type i64, LinkMode, type PtpClock, Status, type u8 } from 'tsfw/hal';
import { DwGmacClock } from '../drivers/dw-gmac/clock.ts';
import type { DwGmac } from '../drivers/dw-gmac/driver.ts';
import { DwGmacFilters } from '../drivers/dw-gmac/filters.ts';
import { Gptp, STATION_PRIORITY } from './gptp.ts';
import { GPTP_ADDRESS } from './message.ts';
import { NO_TIME, type TimestampedPort } from './timestamped-port.ts';

/** gPTP as an end station on a DesignWare GMAC, which it has to itself. */
export class DwGmacStation implements TimestampedPort, PtpClock {
  readonly address: Uint8Array;
  readonly gptp: Gptp;
  private readonly mac: DwGmac;
  private readonly clock: DwGmacClock;
  private readonly filters: DwGmacFilters;
  /** Frames that were waiting at a step have timestamps from before it. */
  private hasStaleFrames = false;
  /** The steps since the frame whose timestamp is to come was committed. It has long left by then. */
  private steppedNs: i64 = 0n;

  constructor(mac: DwGmac, address: Uint8Array, priority1: u8 = STATION_PRIORITY) {
    this.address = address;
    this.mac = mac;
    this.clock = new DwGmacClock(mac);
    this.filters = new DwGmacFilters(mac, 2);
    this.gptp = new Gptp(this, [this], priority1);
  }

  get isUp(): boolean {
    return this.mac.link !== LinkMode.Down;
  }

  /** Starts the MAC too. */
  start(): Status {
    let status = this.mac.start(this.address);
    if (status === Status.Ok) status = this.filters.addAddress(GPTP_ADDRESS);
    if (status === Status.Ok) this.gptp.start();
    return status;
  }

  /** Takes one frame, and says whether there was one: sleep only if not. */
  poll(): boolean {
    const { mac, gptp } = this;
    const frame = mac.receive();
    if (frame === null) {
      this.hasStaleFrames = false;
    } else {
      gptp.receive(0, frame, mac.receivedLength, this.hasStaleFrames ? NO_TIME : this.clock.receivedAt());
      mac.release();
    }
    gptp.poll();
    return frame !== null;
  }

  reserve(): Uint8Array | null {
    return this.mac.reserve();
  }

  commit(length: i32, wantsTimestamp: boolean): void {
    if (wantsTimestamp) {
      this.clock.stampNextSend();
      this.steppedNs = 0n;
    }
    this.mac.commit(length);
  }

  takeSentAt(): i64 {
    const sentNs = this.clock.takeSentAt();
    return sentNs < 0n ? NO_TIME : BigInt.asIntN(64, sentNs + this.steppedNs);
  }

  now(): i64 {
    return this.clock.now();
  }

  step(deltaNs: i64): Status {
    const status = this.clock.step(deltaNs);
    if (status !== Status.Ok) return status;
    this.hasStaleFrames = true;
    this.steppedNs = BigInt.asIntN(64, this.steppedNs + deltaNs);
    return status;
  }

  setRate(ppb: i32): Status {
    return this.clock.setRate(ppb);
  }
}
