import {
  type CpuPorts,
  type i32,
  type i64,
  LinkMode,
  type MulticastFilter,
  NO_TIME,
  type PtpClock,
  type PtpHardware,
  Status,
  type TimestampedPort,
} from 'tsfw/hal';
import { DwGmacClock } from './clock.ts';
import type { DwGmac } from './driver.ts';

/** A GMAC as an end station's one timestamped port. It takes every frame that the MAC receives. */
export class DwGmacTimestamps implements PtpHardware, CpuPorts, TimestampedPort, PtpClock {
  readonly clock: PtpClock = this;
  readonly cpu: CpuPorts = this;
  readonly ports: readonly TimestampedPort[] = [this];
  readonly receivedPort: i32 = 0;
  private readonly counter: DwGmacClock;
  private readonly filter: MulticastFilter;
  /** Frames that were waiting at a step have timestamps from before it. */
  private hasStaleFrames = false;
  /** The steps since the frame whose timestamp is to come was committed. It has long left by then. */
  private steppedNs: i64 = 0n;

  constructor(
    private readonly mac: DwGmac,
    readonly address: Uint8Array,
  ) {
    this.counter = new DwGmacClock(mac);
    this.filter = mac.useMulticastFilter();
  }

  get isUp(): boolean {
    return this.mac.link !== LinkMode.Down;
  }

  get receivedLength(): i32 {
    return this.mac.receivedLength;
  }

  get receivedAt(): i64 {
    return this.hasStaleFrames ? NO_TIME : this.counter.receivedAt();
  }

  trap(address: Uint8Array): Status {
    return this.filter.join(address);
  }

  receive(): Uint8Array | null {
    const frame = this.mac.receive();
    if (frame === null) this.hasStaleFrames = false;
    return frame;
  }

  release(): void {
    this.mac.release();
  }

  reserve(): Uint8Array | null {
    return this.mac.reserve();
  }

  commit(length: i32, wantsTimestamp: boolean): void {
    if (wantsTimestamp) {
      this.counter.stampNextSend();
      this.steppedNs = 0n;
    }
    this.mac.commit(length);
  }

  takeSentAt(): i64 {
    const sentNs = this.counter.takeSentAt();
    return sentNs < 0n ? NO_TIME : BigInt.asIntN(64, sentNs + this.steppedNs);
  }

  now(): i64 {
    return this.counter.now();
  }

  step(deltaNs: i64): Status {
    const status = this.counter.step(deltaNs);
    if (status !== Status.Ok) return status;
    this.hasStaleFrames = true;
    this.steppedNs = BigInt.asIntN(64, this.steppedNs + deltaNs);
    return status;
  }

  setRate(ppb: i32): Status {
    return this.counter.setRate(ppb);
  }
}
