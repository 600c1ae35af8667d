import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import type { Chip } from './chip.ts';
import type { ByteSpace } from './indirect.ts';

const SPACE_BYTES = 8;
const EVENTS = R.WakeEvent.Energy | R.WakeEvent.LinkUp | R.WakeEvent.MagicPacket;
const SYNC = Buffer.alloc(6, 0xff);
const REPEATS = 16;

/** One port's wake-on-LAN detectors (sections 3.4.6 and 4.7). */
export class WakeDetector implements ByteSpace {
  private seen = 0;
  private enabled = 0;

  constructor(
    private readonly chip: Chip,
    private readonly interrupt: () => void,
  ) {}

  reset(): void {
    this.seen = 0;
    this.enabled = 0;
  }

  read(offset: number): number | undefined {
    if (offset === R.ByteOffset.PmeStatus) return this.seen;
    if (offset === R.ByteOffset.PmeEnable) return this.enabled;
    return offset < SPACE_BYTES ? 0 : undefined;
  }

  write(offset: number, value: number): void {
    if (offset === R.ByteOffset.PmeStatus) this.seen &= ~value;
    if (offset === R.ByteOffset.PmeEnable) this.enabled = value & EVENTS;
  }

  detect(events: number): void {
    this.seen |= events;
    if (events & this.enabled) this.interrupt();
  }

  scan(frame: Uint8Array): void {
    if ((this.enabled & R.WakeEvent.MagicPacket) === 0) return;
    const magic = Buffer.concat([SYNC, ...new Array(REPEATS).fill(this.chip.address)]);
    if (Buffer.from(frame).includes(magic)) this.detect(R.WakeEvent.MagicPacket);
  }
}
