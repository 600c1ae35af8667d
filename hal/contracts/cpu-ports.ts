import type { Status } from '../status.ts';
import type { i32, i64 } from '../types.ts';
import type { PtpClock } from './ptp-clock.ts';

/** Every negative time means that there is none. */
export const NO_TIME: i64 = -1n;

/**
 * Sends untagged frames by one network port, past any forwarding tables. A timestamp is the `PtpClock`'s reading as
 * the preamble ends on the wire. One that is taken before a step and delivered after it includes the step, or is left out.
 */
export interface TimestampedPort {
  /** The port's own six bytes. They are valid once the hardware has started. */
  readonly address: Uint8Array;
  readonly isUp: boolean;
  /** A buffer for a frame of up to 1514 bytes, or null if there is no room. Commit it before reserving on any port. */
  reserve(): Uint8Array | null;
  commit(length: i32, wantsTimestamp: boolean): void;
  /** When the last frame that wanted a timestamp left, once; `NO_TIME` until then. Its leaving wakes `idle`. */
  takeSentAt(): i64;
}

/**
 * The CPU's access to each port by itself, which gPTP, RSTP and LLDP need. Hardware without a clock has it too, and
 * all its times are `NO_TIME`. A flood on one port must leave room for the other ports' frames.
 */
export interface CpuPorts {
  readonly ports: readonly TimestampedPort[];
  /** It is false if all times are `NO_TIME` although there is a clock. The default is true. */
  readonly takesTimestamps?: boolean;
  /** Whoever will trap or send calls this at build time, before taking `Switch.host`. Without it, this may do nothing. */
  use?(): void;
  /**
   * Leads the frames for this link-local address to `receive`, and to no port. Trapping it again changes nothing.
   * Any other address may be `Unsupported`.
   */
  trap(address: Uint8Array): Status;
  /** The oldest frame, or null. It is the caller's until `release`. Its arrival wakes `idle`. */
  receive(): Uint8Array | null;
  /** These three describe the frame that `receive` returned. */
  readonly receivedLength: i32;
  readonly receivedPort: i32;
  readonly receivedAt: i64;
  release(): void;
}

/** What gPTP runs on: a `Switch`, or the timestamps of a MAC. It needs both members. */
export interface PtpHardware {
  readonly clock: PtpClock | null;
  readonly cpu: CpuPorts | null;
}
