// Timers, watchdogs and reset.

import { MAX_INTERVAL, MIN_INTERVAL } from '../../firmware/drivers/axi-watchdog/registers.ts';
import { CSR_NAMES } from '../../firmware/drivers/litex-ctrl/registers.ts';
import type { XilinxTimerEntry } from '../../firmware/drivers/xilinx-timer/registers.ts';
import type { Draft } from '../board/draft.ts';
import type { Core } from '../description.ts';
import { type Binding, checkSwitches, leaveOut } from './binding.ts';
import { csrOptions } from './csrs.ts';

/** A timer that can wake the CPU is the better timebase. A PLIC's driver works with the machine timer alone. */
const RANK = { POLLED: 0, WAKES: 1, MACHINE_TIMER: 2 };
const TICK_HZ = { min: 1e6, max: 1e9 };
const DEFAULT_WATCHDOG_INTERVAL = 30;

export const xilinxTimer: Binding<XilinxTimerEntry> = {
  kind: 'xilinx-timer',
  node: 'timer',
  compatible: 'xlnx,xps-timer-1.00.a',
  matches: /^xlnx,(xps|axi|opb)-timer/,
  bind(core: Core, board: Draft): void {
    const width = core.number('xlnx,count-width') ?? 32;
    if (width !== 32) leaveOut(`its counters have ${width} bits, not 32`);
    const irq = board.lineOf(core.interrupts[0]);
    const oneTimerOnly = core.flag('xlnx,one-timer-only') || undefined;
    const part = board.add(this, core, { base: core.base, irq, clockHz: tickRate(core, board), oneTimerOnly });
    const rank = irq === undefined || oneTimerOnly ? RANK.POLLED : RANK.WAKES;
    board.offers.push({ role: 'timebase', driver: board.driver(part, 'XilinxTimer'), part, rank });
  },
  properties: ({ oneTimerOnly = false }) => ({ 'xlnx,one-timer-only': Number(oneTimerOnly), 'xlnx,count-width': 32 }),
};

export const riscvTimer: Binding = {
  kind: 'riscv-timer',
  node: 'timer',
  compatible: 'riscv,clint0',
  matches: /^(riscv|sifive),clint0$/,
  bind(core: Core, board: Draft): void {
    if (board.controller) leaveOut('its driver works with a PLIC, and with no other interrupt controller');
    const clockHz = board.cpu.core.number('timebase-frequency') || board.clockOf(core);
    const part = board.add(this, core, { base: core.base, clockHz });
    board.offers.push({ role: 'timebase', driver: board.driver(part, 'RiscvTimer'), part, rank: RANK.MACHINE_TIMER });
  },
};

export const litexTimer: Binding = {
  kind: 'litex-timer',
  node: 'timer',
  compatible: 'litex,timer0',
  matches: /^litex,timer0?$/,
  bind(core: Core, board: Draft): void {
    const bits = (core.registers?.get('load')?.words ?? 1) * (core.number('litex,csr-data-width') ?? 32);
    if (bits !== 32) leaveOut(`its counter has ${bits} bits, not 32`);
    const irq = board.lineOf(core.interrupts[0]);
    const layout = csrOptions(core, ['ev_pending', 'ev_enable']);
    const part = board.add(this, core, { base: core.base, irq, clockHz: tickRate(core, board), ...layout });
    const rank = irq === undefined ? RANK.POLLED : RANK.WAKES;
    board.offers.push({ role: 'timebase', driver: board.driver(part, 'LitexTimer'), part, rank });
  },
};

/** A tree has a node for each of the core's two timers. */
export const arcTimer: Binding<{ timers?: number }> = {
  kind: 'arc-timer',
  node: 'timer',
  compatible: 'snps,arc-timer',
  on: 'cpu',
  bind(core: Core, board: Draft): void {
    const nodes = board.view.cores.filter((other) => board.bindingOf(other) === this);
    board.taken.push(...nodes);
    // The second is of use only as an alarm, which needs the core's own interrupt unit.
    const isHeard = board.parts.some(({ description }) => description.kind === 'arc-intc');
    const timers = isHeard && (nodes.length > 1 || core.number('tsfw,timers') === 2) ? 2 : 1;
    const part = board.add(this, core, { clockHz: board.clockOf(core), timers });
    const rank = timers > 1 ? RANK.WAKES : RANK.POLLED;
    board.offers.push({ role: 'timebase', driver: board.driver(part, 'ArcTimer'), part, rank });
  },
  properties: ({ timers = 2 }) => ({ 'tsfw,timers': timers }),
};

export const axiWatchdog: Binding<{ interval: number; enableOnce?: boolean }> = {
  kind: 'axi-watchdog',
  node: 'watchdog',
  compatible: 'xlnx,xps-timebase-wdt-1.00.a',
  matches: /^xlnx,(xps|axi)-timebase-wdt/,
  bind(core: Core, board: Draft): void {
    checkSwitches(core, { refused: ['xlnx,enable-window-wdt'] });
    const interval = core.number('xlnx,wdt-interval') ?? DEFAULT_WATCHDOG_INTERVAL;
    if (interval < MIN_INTERVAL || interval > MAX_INTERVAL) {
      leaveOut(`its interval is ${interval}, not ${MIN_INTERVAL} to ${MAX_INTERVAL}`);
    }
    const part = board.add(this, core, {
      base: core.base,
      irq: board.lineOf(
        core.interrupts.find(({ name }) => name === 'wdt_interrupt') ?? core.interrupts.find(({ name }) => !name),
      ),
      clockHz: board.clockOf(core),
      interval,
      enableOnce: core.flag('xlnx,wdt-enable-once') || undefined,
    });
    const driver = board.driver(part, 'AxiWatchdog', { as: 'watchdog' });
    if (board.isFree('boardReset')) board.export('boardReset', driver);
  },
  properties: ({ interval, enableOnce = false }) => ({
    'xlnx,wdt-interval': interval,
    'xlnx,wdt-enable-once': Number(enableOnce),
  }),
};

export const litexCtrl: Binding = {
  kind: 'litex-ctrl',
  node: 'soc-controller',
  compatible: 'litex,soc-controller',
  bind(core: Core, board: Draft): void {
    const part = board.add(this, core, { base: core.base, ...csrOptions(core, CSR_NAMES) });
    board.driver(part, 'LitexCtrl', { as: 'boardReset' });
  },
};

function tickRate(core: Core, board: Draft): number {
  const hz = board.clockOf(core);
  return hz >= TICK_HZ.min && hz <= TICK_HZ.max ? hz : leaveOut(`its clock is ${hz} Hz, not 1 MHz to 1 GHz`);
}
