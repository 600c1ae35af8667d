// Whether a port's mode, clocks and pads suit its wiring and its speed.

import type { Sja1105Wiring } from '../../../firmware/drivers/sja1105/registers.ts';
import type { Chip } from './chip.ts';

const PLL1 = 0x10000a;
const DIVIDER = 0x10000b;
const SELECTORS = 0x100013;
const SELECTOR_NAMES = ['MII_TX', 'MII_RX', 'RMII_REF', 'RGMII_TX', 'EXT_TX', 'EXT_RX'] as const;
const TX_PADS = 0x100800;
export const DELAYS = 0x100810;
const FAST_PADS = 0x1a1a1a1a;
/** Each RGMII bit must be steady for 1 ns on either side of its clock. */
const DELAY_MARGIN_PS = 1000;
export const RX_DELAY_OFF = 1 << 8;

/** The clock and pad registers, with their values after a reset. */
export function resetSettings(): Map<number, number> {
  const settings = new Map([[PLL1, 0x0a000003]]);
  for (let port = 0; port < 5; port++) {
    settings.set(DIVIDER + port, 0x0a000000).set(DELAYS + port, 0x2323);
    settings.set(TX_PADS + 2 * port, 0x12121212).set(TX_PADS + 2 * port + 1, 0x02020212);
    for (const index of SELECTOR_NAMES.keys()) settings.set(SELECTORS + 6 * port + index, (0x11 + port) << 24);
  }
  return settings;
}

export interface Flaw {
  readonly rule: string;
  readonly message: string;
}

/** `lockedMegabits` is the speed at which the receive delay line was last powered up. */
export function flawOf(chip: Chip, port: number, wiring: Sja1105Wiring, lockedMegabits: number): Flaw | null {
  const { configuration, settings } = chip;
  if (!configuration) return null;
  const { megabits } = configuration.macs[port];
  const { mode, actsAsPhy } = configuration.interfaces[port];
  const word = (address: number): number => settings.get(address) as number;
  if (mode !== wiring.mode || (mode !== 'rgmii' && actsAsPhy !== (wiring.actsAsPhy ?? false))) {
    return { rule: 'wrong-interface', message: `port ${port} is set to another xMII mode than it is wired for` };
  }
  if (mode !== 'rgmii' && megabits === 1000) {
    return { rule: 'wrong-interface', message: `port ${port} is set to 1000 Mbit/s, which ${mode} cannot carry` };
  }

  // A clock is a pin's name, or a frequency in MHz.
  const sourceOf = (name: (typeof SELECTOR_NAMES)[number]): string | number => {
    const selector = word(SELECTORS + 6 * port + SELECTOR_NAMES.indexOf(name));
    const [source, divider] = [(selector >>> 24) & 0x1f, word(DIVIDER + port)];
    if (selector & 1) return 0;
    if (source >> 1 === port) return source & 1 ? 'RX_CLK' : 'TX_CLK';
    if (source === 0x0b) return 125;
    if (source === 0x0e) return word(PLL1) === 0x0a010940 ? 50 : 0;
    return source === 0x11 + port && (divider & 1) === 0 ? 25 / (((divider >>> 2) & 0xf) + 1) : 0;
  };
  const nibbleMhz = megabits === 1000 ? 125 : megabits / 4;
  const needs = {
    rgmii: { RGMII_TX: nibbleMhz },
    mii: actsAsPhy
      ? { MII_TX: nibbleMhz, EXT_TX: nibbleMhz, EXT_RX: nibbleMhz, MII_RX: 'RX_CLK' }
      : { MII_TX: 'TX_CLK', MII_RX: 'RX_CLK' },
    rmii: actsAsPhy ? { RMII_REF: 'TX_CLK' } : { RMII_REF: 'TX_CLK', EXT_TX: 50 },
  }[wiring.mode];
  for (const [name, needed] of Object.entries(needs)) {
    if (sourceOf(name as (typeof SELECTOR_NAMES)[number]) === needed) continue;
    const clock = typeof needed === 'number' ? `${needed} MHz` : `the ${needed} pin`;
    return { rule: 'wrong-clock', message: `at ${megabits} Mbit/s, ${name} of port ${port} needs ${clock}` };
  }
  if (mode !== 'rgmii') return null;
  if (megabits === 1000 && word(TX_PADS + 2 * port) !== FAST_PADS) {
    return { rule: 'wrong-interface', message: `the pads of port ${port} are too slow for RGMII at 1000 Mbit/s` };
  }

  const delayOf = (bits: number): number => (bits & 3 ? 0 : 1640 + 20 * ((bits >>> 2) & 0x1f));
  const [rxPs, txPs] = [delayOf(word(DELAYS + port) >>> 8), delayOf(word(DELAYS + port))];
  const { rxDelayPs = 0, txDelayPs = 0 } = wiring;
  if (Math.abs(rxPs - rxDelayPs) >= DELAY_MARGIN_PS || Math.abs(txPs - txDelayPs) >= DELAY_MARGIN_PS) {
    const message = `port ${port} delays its clocks by ${rxPs} and ${txPs} ps, and must by ${rxDelayPs} and ${txDelayPs}`;
    return { rule: 'wrong-delay', message };
  }
  if (rxPs === 0 || lockedMegabits === megabits) return null;
  return { rule: 'delay-unlocked', message: `the receive delay of port ${port} was not restarted for its new speed` };
}
