// UARTs. The console is the one that the design names, or else the first that leads to a pin.

import type { Uart16550Entry } from '../../firmware/drivers/uart-16550/registers.ts';
import { rv32Features } from '../../hal/cpus.ts';
import type { Draft, Part } from '../board/draft.ts';
import type { Core } from '../description.ts';
import { type Binding, checkSwitches, leaveOut } from './binding.ts';
import { checkCsrs } from './csrs.ts';

const DEFAULT_BAUD = 115_200;
/** The debug module has the registers of a UART Lite, but leads to JTAG. */
const DEBUG_MODULE = /^xlnx,mdm/;
const RANK = { JTAG: 0, PINS: 1, CHOSEN: 2 };
/** Where Xilinx's 16550 has its registers. */
const XILINX_16550_OFFSET = 0x1000;
/** A 16550's divisor is whole, and its driver allows it to miss the rate by this much. */
const BAUD_TOLERANCE = 0.025;
const CLOCKS_PER_BIT = 16;

export const uartLite: Binding<{ baud: number }> = {
  kind: 'uart-lite',
  node: 'serial',
  compatible: 'xlnx,xps-uartlite-1.00.a',
  matches: /^xlnx,((xps|axi|opb)-uartlite|mdm)/,
  bind(core: Core, board: Draft): void {
    checkSwitches(core, { needed: ['xlnx,use-uart'] });
    const baud = core.number('xlnx,baudrate') || core.number('current-speed') || DEFAULT_BAUD;
    const bits = core.number('xlnx,data-bits') ?? 8;
    const parity = core.flag('xlnx,use-parity') ? (core.flag('xlnx,odd-parity') ? 'odd' : 'even') : 'no';
    if (bits !== 8 || parity !== 'no') {
      board.notes.push(`Set the terminal of ${core.name} to ${bits} data bits and ${parity} parity, as it is built.`);
    }
    offer(board.add(this, core, { base: core.base, irq: board.lineOf(core.interrupts[0]), baud }), board, 'UartLite');
  },
  properties: ({ baud }) => ({ 'current-speed': baud }),
};

export const uart16550: Binding<Uart16550Entry> = {
  kind: 'uart-16550',
  node: 'serial',
  compatible: 'ns16550a',
  matches: /^(ns16550a?$|xlnx,(xps|axi)-uart16550|snps,dw-apb-uart)/,
  bind(core: Core, board: Draft): void {
    const isXilinx = core.is(/^xlnx,/);
    const spacing = 2 ** (core.number('reg-shift') ?? (isXilinx ? 2 : 0));
    if (spacing !== 1 && spacing !== 4) leaveOut(`its registers are ${spacing} bytes apart, not 1 or 4`);
    if (spacing === 1 && rv32Features(board.cpu.options.rv32).family === 'vexriscv') {
      leaveOut('its registers are a byte apart, and a VexRiscv reads whole words');
    }
    // On a big-endian bus the offset is that of each register's low byte.
    const offset = core.number('reg-offset') ?? (isXilinx && !core.flag('reg-shift') ? XILINX_16550_OFFSET : 0);
    const isWide = spacing === 4 && (core.number('reg-io-width') === 4 || isXilinx);
    const externalHz = core.flag('xlnx,has-external-xin') && core.number('xlnx,external-xin-clk-hz');
    const { console } = board.view;
    const clockHz = externalHz || board.clockOf(core);
    const baud = baudOf(core, clockHz, (console?.core === core && console.baud) || core.number('current-speed'), board);
    const part = board.add(this, core, {
      base: core.base + (isWide ? offset - (offset % 4) : offset),
      irq: board.lineOf(core.interrupts[0]),
      clockHz,
      baud,
      spacing,
      width: isWide ? 32 : 8,
      designWare: core.is(/^snps,dw-apb-uart/) || undefined,
    });
    offer(part, board, 'Uart16550');
  },
  properties: ({ baud, spacing = 1, width = 8, designWare }) => ({
    ...(designWare && { compatible: 'snps,dw-apb-uart' }),
    'current-speed': baud,
    'reg-shift': Math.log2(spacing),
    'reg-io-width': width / 8,
  }),
};

export const litexUart: Binding<{ baud: number }> = {
  kind: 'litex-uart',
  node: 'serial',
  compatible: 'litex,liteuart',
  matches: /^litex,(liteuart|uart0?)$/,
  bind(core: Core, board: Draft): void {
    checkCsrs(core, { rxtx: 0x00, txfull: 0x04, rxempty: 0x08, ev_pending: 0x10, ev_enable: 0x14 });
    const part = board.add(this, core, {
      base: core.base,
      irq: board.lineOf(core.interrupts[0]),
      baud: core.number('current-speed') || DEFAULT_BAUD,
      hasTxEmpty: core.registers && core.registers.get('txempty')?.offset !== 0x18 ? false : undefined,
    });
    offer(part, board, 'LitexUart');
  },
  properties: ({ baud }) => ({ 'current-speed': baud }),
};

/** A 16550 makes the rate that the design states. Where it states none, the nearest to the usual one will do. */
function baudOf(core: Core, clockHz: number, stated: number | undefined, board: Draft): number {
  const wanted = stated || DEFAULT_BAUD;
  const fastest = clockHz / CLOCKS_PER_BIT;
  const nearest = fastest / Math.max(1, Math.round(fastest / wanted));
  if (Math.abs(nearest / wanted - 1) <= BAUD_TOLERANCE) return wanted;
  if (stated) leaveOut(`it cannot make ${stated} baud from its clock of ${clockHz} Hz`);
  board.notes.push(`${core.name} runs at ${Math.round(nearest)} baud, the nearest to ${wanted} that its clock gives.`);
  return Math.round(nearest);
}

function offer(part: Part, board: Draft, className: string): void {
  const rank =
    part.core === board.view.console?.core ? RANK.CHOSEN : part.core?.is(DEBUG_MODULE) ? RANK.JTAG : RANK.PINS;
  board.offers.push({ role: 'console', driver: board.driver(part, className), part, rank });
}
