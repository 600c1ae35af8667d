import type { Random } from './random.ts';

/** What a scenario can do to a board. docs/bug-finding.md describes each. */
export const BOARD_FAULTS = [
  'dma-error',
  'phy-absent',
  'phy-hung',
  'starve',
  'late-interrupts',
  'spurious-interrupt',
  'i2c-nak',
  'i2c-stuck',
  'spi-error',
  'self-reset',
  'power-cut',
] as const;

export type BoardFault = (typeof BOARD_FAULTS)[number];

export interface FaultOffer {
  readonly fault: BoardFault;
  readonly part: string;
  /** Any choice is drawn from `random`. */
  readonly inject: (random: Random) => void;
  readonly end: () => void;
}

/**
 * The faults that a board's models can have. A bus master offers `dma-error`, which fails its next transfer in a
 * random direction. Every part that would go on working by itself offers `power-cut`, which is its hardware reset.
 */
export class Faults {
  private readonly offers: FaultOffer[] = [];

  offer(fault: BoardFault, part: string, inject: FaultOffer['inject'], end: () => void = () => {}): void {
    this.offers.push({ fault, part, inject, end });
  }

  offersOf(fault: BoardFault): FaultOffer[] {
    return this.offers.filter((offer) => offer.fault === fault);
  }
}
