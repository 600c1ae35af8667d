import { LinkMode, megabitsOf } from '../../hal/contracts/ethernet-mac.ts';
import { FCS_BYTES, GAP_BYTES, PREAMBLE_BYTES } from '../../hal/ethernet.ts';
import type { Alarm, Clock } from '../kernel/clock.ts';

export const ALL_MODES = 0x3f;
/** Real PHYs take seconds; this keeps the order of events and lets runs start soon. */
export const NEGOTIATION_NS = 100_000_000;
/** How long a jack on another clock takes to notice that its partner dropped the link. */
const FAR_NOTICE_NS = 100_000;

export interface Frame {
  /** The bytes from the destination address on, without the FCS. They must not be changed once sent. */
  readonly bytes: Uint8Array;
  /** When the first bit of the preamble passed the jack that reports the frame. */
  readonly startNs: number;
  /** When the last bit of the FCS did. */
  readonly endNs: number;
  /** The FCS is wrong. */
  readonly corrupt: boolean;
}

export type Direction = 'sent' | 'received';

/** What one end offers: `LinkMode`s to negotiate from, one forced mode, or with no modes, silence. */
export interface Offer {
  readonly modes: number;
  readonly negotiates: boolean;
  /** The PAUSE (1) and ASM_DIR (2) bits of IEEE 802.3 annex 28B. Without them it offers no flow control. */
  readonly pause?: number;
  /** The Energy-Efficient Ethernet advertisement: 2 for 100 Mbit/s, 4 for 1000. */
  readonly eee?: number;
}

/** The cable side of a PHY: one end of a link. */
export class Jack {
  offer: Offer = { modes: ALL_MODES, negotiates: true };
  link: LinkMode = LinkMode.Down;
  /** What the other end offered when the link came up. */
  partner: Offer | null = null;
  cable: Cable | null = null;
  /** The earliest start of the next frame, after the gap. */
  freeAtNs = 0;
  /** The MAC sets this. It is called at a frame's last bit. */
  onFrame: (frame: Frame) => void = () => {};
  private readonly linkListeners: ((link: LinkMode) => void)[] = [];
  private readonly observers: ((frame: Frame, direction: Direction) => void)[] = [];

  constructor(readonly clock: Clock) {}

  /** Zero while the link is down. */
  get byteNs(): number {
    return this.link === LinkMode.Down ? 0 : 8000 / megabitsOf(this.link);
  }

  /** Drops the link and brings it up anew. */
  setOffer(offer: Offer): void {
    this.offer = offer;
    this.cable?.renegotiate(this);
  }

  onLink(listener: (link: LinkMode) => void): void {
    this.linkListeners.push(listener);
  }

  /** Sees a sent frame when it is handed to `send`, and a received one at its last bit. */
  observe(observer: (frame: Frame, direction: Direction) => void): void {
    this.observers.push(observer);
  }

  /** Sends as soon as the wire is free, unpadded. Null means that there is no link, and the frame is lost. */
  send(bytes: Uint8Array, corrupt: boolean = false): Frame | null {
    if (this.link === LinkMode.Down) return null;
    const startNs = Math.max(this.clock.now, this.freeAtNs);
    const endNs = startNs + (PREAMBLE_BYTES + bytes.length + FCS_BYTES) * this.byteNs;
    const frame = { bytes, startNs, endNs, corrupt };
    this.freeAtNs = endNs + GAP_BYTES * this.byteNs;
    this.launch(frame);
    return frame;
  }

  protected launch(frame: Frame): void {
    this.noteSent(frame);
    this.cable?.carry(this, frame);
  }

  /** A shared wire calls this too, once a frame has got through. */
  noteSent(frame: Frame): void {
    for (const observer of this.observers) observer(frame, 'sent');
  }

  /** The cable calls this when a frame arrives. */
  deliver(frame: Frame): void {
    for (const observer of this.observers) observer(frame, 'received');
    this.onFrame(frame);
  }

  /** The cable calls this when the link changes. */
  setLink(link: LinkMode, partner: Offer | null): void {
    this.partner = partner;
    if (link === this.link) return;
    this.link = link;
    this.freeAtNs = 0;
    for (const listener of this.linkListeners) listener(link);
  }
}

/** Joins two jacks. It starts plugged in. Jacks on different clocks need a third `clock`, which synchronises theirs. */
export class Cable {
  /** Sees each frame on its way, and returns what arrives: the frame, a damaged one, or null. */
  tamper: ((frame: Frame, from: Jack) => Frame | null) | null = null;
  private plugged = true;
  private modes = ALL_MODES;
  /** Frames in flight when the link drops never arrive. */
  private linkDrops = 0;
  private readonly negotiated: Alarm;

  constructor(
    readonly a: Jack,
    readonly b: Jack,
    readonly delayNs: number = 0,
    private readonly clock: Clock = a.clock,
  ) {
    a.cable = this;
    b.cable = this;
    this.negotiated = clock.alarm(() => {
      const [fromA, fromB] = [a, b].map(({ offer }) => ({ ...offer, modes: offer.modes & this.modes }));
      a.setLink(resolve(fromA, fromB), fromB);
      b.setLink(resolve(fromB, fromA), fromA);
    });
    this.renegotiate();
  }

  setPlugged(plugged: boolean): void {
    if (plugged === this.plugged) return;
    this.plugged = plugged;
    this.renegotiate();
  }

  /** Lets the ends hear only these `LinkMode`s of each other's offer. */
  setModes(modes: number): void {
    this.modes = modes;
    this.renegotiate();
  }

  /** `by` is the jack that asks for it, if one does. */
  renegotiate(by: Jack | null = null): void {
    const { now } = by?.clock ?? this.clock;
    this.linkDrops++;
    for (const jack of [this.a, this.b]) {
      if (!by || jack.clock === by.clock) jack.setLink(LinkMode.Down, null);
      else jack.clock.at(now + FAR_NOTICE_NS, () => jack.setLink(LinkMode.Down, null));
    }
    if (this.plugged) this.negotiated.at(now + NEGOTIATION_NS);
    else this.negotiated.cancel();
  }

  carry(from: Jack, sent: Frame): void {
    const frame = this.tamper ? this.tamper(sent, from) : sent;
    if (!frame) return;
    const to = from === this.a ? this.b : this.a;
    const { linkDrops, delayNs } = this;
    const arriving =
      delayNs === 0 ? frame : { ...frame, startNs: frame.startNs + delayNs, endNs: frame.endNs + delayNs };
    to.clock.at(arriving.endNs, () => {
      if (linkDrops === this.linkDrops) to.deliver(arriving);
    });
  }
}

const HALF_DUPLEX = LinkMode.Half10 | LinkMode.Half100 | LinkMode.Half1000;
const GIGABIT = LinkMode.Half1000 | LinkMode.Full1000;

/** Both duplexes of every speed in `modes`. */
function speedsOf(modes: number): number {
  const halves = (modes | (modes >> 1)) & HALF_DUPLEX;
  return halves | (halves << 1);
}

/** The mode that one end settles on (IEEE 802.3 clause 28). */
function resolve(mine: Offer, theirs: Offer): LinkMode {
  const sameSpeed = speedsOf(mine.modes) & speedsOf(theirs.modes);
  if (mine.negotiates && theirs.negotiates) {
    const common = mine.modes & theirs.modes;
    return common === 0 ? LinkMode.Down : 1 << (31 - Math.clz32(common));
  }
  if (!mine.negotiates && !theirs.negotiates) return mine.modes & sameSpeed;
  // Parallel detection senses 10 and 100 Mbit/s, and cannot sense duplex, so it assumes half.
  return sameSpeed & ~GIGABIT & (mine.negotiates ? HALF_DUPLEX : mine.modes);
}
