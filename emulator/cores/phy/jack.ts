import { LinkMode } from '../../../hal/contracts/ethernet-mac.ts';
import type { Clock } from '../../kernel/clock.ts';
import { type Direction, type Frame, Jack, type Offer } from '../../wires/ethernet.ts';

/** A jack that its MAC reaches through a PHY, which can lose the frames or turn them back. */
export class PhyJack extends Jack {
  private isLooped = false;

  constructor(
    clock: Clock,
    private readonly loses: (direction: Direction, bytes: Uint8Array) => boolean,
  ) {
    super(clock);
  }

  /** Clause 22.2.4.1.2: the MAC hears its own frames in that mode, and nothing of the cable. `Down` ends it. */
  loopBack(mode: LinkMode): void {
    if (!this.isLooped && mode === LinkMode.Down) return;
    this.isLooped = mode !== LinkMode.Down;
    super.setLink(mode, null);
  }

  override setLink(link: LinkMode, partner: Offer | null): void {
    if (!this.isLooped) super.setLink(link, partner);
  }

  override deliver(frame: Frame): void {
    if (!this.isLooped && !this.loses('received', frame.bytes)) super.deliver(frame);
  }

  protected override launch(frame: Frame): void {
    if (this.loses('sent', frame.bytes)) return;
    if (this.isLooped) this.clock.at(frame.endNs, () => this.onFrame(frame));
    else super.launch(frame);
  }
}
