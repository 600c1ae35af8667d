import fs from 'node:fs';
import { MAX_DURATION_NS } from '../../../support/duration.ts';
import type { FileSystem } from '../../../support/files.ts';
import { InputError } from '../../../support/input-error.ts';
import type { Jack } from '../ethernet.ts';
import { padded } from '../packet.ts';
import type { CapturedFrame } from './capture-file.ts';
import { readCapture } from './read.ts';

/** Links are up by then. */
export const REPLAY_START_NS = 500_000_000;

/** Sends a capture's frames in the file's order, with their gaps, and never faster than the wire. */
export class Replay {
  readonly frames: number = 0;
  /** Frames of which the capture kept only the start. They are padded with zeros. */
  readonly snapped: number = 0;
  /** Frames stamped earlier than one before them. They follow it at once. */
  readonly outOfOrder: number = 0;
  sent = 0;
  /** Frames whose time came while the link was down. */
  lost = 0;
  private firstNs: bigint | null = null;
  private halt: () => void = () => {};

  /** Reads the whole file once, so that a fault in it shows before a run and not in the middle of one. */
  constructor(
    readonly path: string,
    private readonly files: FileSystem = fs,
  ) {
    let latestNs = 0;
    for (const frame of readCapture(path, files)) {
      this.frames++;
      if (frame.bytes.length < frame.wireBytes) this.snapped++;
      if (frame.timeNs === null) continue;
      this.firstNs ??= frame.timeNs;
      const offsetNs = this.offsetOf(frame);
      if (offsetNs < latestNs) this.outOfOrder++;
      latestNs = Math.max(latestNs, offsetNs);
      if (latestNs > MAX_DURATION_NS) {
        throw new InputError(`Frame ${this.frames} is stamped so long after the first that no run could reach it.`, {
          place: path,
          hint: 'Split the capture there, or shift its times, with editcap.',
        });
      }
    }
  }

  /** `jack` is the far end of the board's cable. */
  start(jack: Jack, startNs: number = REPLAY_START_NS): void {
    const frames = readCapture(this.path, this.files);
    let bytes: Uint8Array;
    const loadNext = (): void => {
      const { done, value } = frames.next();
      if (done) return;
      bytes = padded(value.bytes, value.wireBytes);
      alarm.at(Math.max(startNs + this.offsetOf(value), jack.freeAtNs));
    };
    const alarm = jack.clock.alarm(() => {
      if (jack.send(bytes)) this.sent++;
      else this.lost++;
      loadNext();
    });
    this.halt = (): void => alarm.cancel();
    loadNext();
  }

  stop(): void {
    this.halt();
  }

  private offsetOf({ timeNs }: CapturedFrame): number {
    return timeNs === null || this.firstNs === null ? 0 : Number(timeNs - this.firstNs);
  }
}
