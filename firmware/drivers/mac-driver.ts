// The bookkeeping that every MAC's driver does alike. No register is touched here.

import {
  HEADER_BYTES,
  type i32,
  increment,
  LinkMode,
  MAX_FRAME_BYTES,
  type MacCounters,
  type MacFeature,
  MIN_FRAME_BYTES,
  Status,
} from 'tsfw/hal';

/**
 * The `Status` of a filter or pause method that once returned nothing. Only `any` also suits the programs that override
 * such a method as `void`, or return its result from a `void` function.
 */
// biome-ignore lint/suspicious/noExplicitAny: the reason is above.
export type StatusOrVoid = any;

export abstract class MacDriver<Counters extends MacCounters = MacCounters> {
  protected link: LinkMode = LinkMode.Down;

  constructor(
    /** The `LinkMode`s that the MAC can run, ORed. */
    readonly abilities: i32,
    protected readonly counters: Counters,
  ) {}

  /** Takes the mode that the PHY reports. One that the MAC lacks is `Unsupported`, and counts as down. */
  setLink(mode: LinkMode): Status {
    this.link = (mode & this.abilities) !== 0 ? mode : LinkMode.Down;
    return this.link === mode ? Status.Ok : Status.Unsupported;
  }

  /** Whether a frame of this length may be sent now. One that may not is counted. */
  protected checkSend(length: i32, longest: i32 = MAX_FRAME_BYTES, isRunning: boolean = true): Status {
    const fits = length >= HEADER_BYTES && length <= longest;
    if (fits && this.link !== LinkMode.Down && isRunning) return Status.Ok;
    this.counters.sendErrors = increment(this.counters.sendErrors);
    return fits ? Status.LinkDown : Status.Invalid;
  }
}

export abstract class MacWithFeatures<Counters extends MacCounters = MacCounters> extends MacDriver<Counters> {
  protected readonly added: MacFeature[] = [];

  addFeature(feature: MacFeature): void {
    this.added.push(feature);
  }

  /** Configures them in the order that they were added, and stops at the first that fails. */
  protected configureFeatures(): Status {
    let status = Status.Ok;
    for (const feature of this.added) status ||= feature.configure();
    return status;
  }
}

/** Fills a short frame up with zeros, and returns its length. The MACs would do so themselves, but not in QEMU. */
export function pad(frame: Uint8Array, length: i32): i32 {
  if (length >= MIN_FRAME_BYTES) return length;
  frame.fill(0, length, MIN_FRAME_BYTES);
  return MIN_FRAME_BYTES;
}
