import type { i32, i64 } from 'tsfw/hal';

/** Every negative time means that there is none. */
export const NO_TIME: i64 = -1n;

/**
 * All that gPTP needs of a network port, which also hands what it receives to `Gptp.receive`. Frames are untagged.
 * A timestamp is the `PtpClock`'s reading as the preamble ends on the wire; one taken before a step and delivered after
 * it must include the step, or be left out.
 */
export interface TimestampedPort {
  /** Its own six bytes, from before `Gptp.start`. */
  readonly address: Uint8Array;
  readonly isUp: boolean;
  /** A buffer of `MAX_FRAME_BYTES` or more to build a frame in, or null if there is no room. */
  reserve(): Uint8Array | null;
  commit(length: i32, wantsTimestamp: boolean): void;
  /** When the last frame that wanted a timestamp left, once; `NO_TIME` until then. Its leaving wakes `idle`. */
  takeSentAt(): i64;
}
