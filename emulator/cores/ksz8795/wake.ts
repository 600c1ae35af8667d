import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import type { Chip } from './chip.ts';
import { StoredBytes } from './indirect.ts';

const { PmeStatus, PmeEnable } = R.ByteOffset;
const EVENTS = R.WakeEvent.Energy | R.WakeEvent.LinkUp | R.WakeEvent.MagicPacket;
const SYNC = Buffer.alloc(6, 0xff);
const REPEATS = 16;

/** One port's wake-on-LAN detectors (sections 3.4.6 and 4.7). */
export class WakeDetector extends StoredBytes {
  constructor(
    private readonly chip: Chip,
    private readonly interrupt: () => void,
  ) {
    super([0, 2, 4, 6].map((offset) => [offset, 0]));
  }

  override write(offset: number, value: number): void {
    if (offset === PmeStatus) super.write(offset, this.at(PmeStatus) & ~value);
    if (offset === PmeEnable) super.write(offset, value & EVENTS);
  }

  detect(events: number): void {
    super.write(PmeStatus, this.at(PmeStatus) | events);
    if (events & this.at(PmeEnable)) this.interrupt();
  }

  scan(frame: Uint8Array): void {
    if ((this.at(PmeEnable) & R.WakeEvent.MagicPacket) === 0) return;
    const magic = Buffer.concat([SYNC, ...new Array(REPEATS).fill(this.chip.address)]);
    if (Buffer.from(frame).includes(magic)) this.detect(R.WakeEvent.MagicPacket);
  }
}
