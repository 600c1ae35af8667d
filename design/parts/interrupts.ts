// Interrupt controllers. The first that drives the CPU serves, and parts on any other are polled.

import type { XilinxIntcDescription } from '../../firmware/drivers/xilinx-intc/registers.ts';
import type { Draft, Part } from '../board/draft.ts';
import type { Core } from '../description.ts';
import { type Binding, checkSwitches, INTERRUPT_CONTROLLER, leaveOut } from './binding.ts';
import { riscvTimer } from './timers.ts';

const INPUTS = 32;
/** C_USE_INTERRUPT of a MicroBlaze that takes each handler's address from the controller. */
const FAST_INTERRUPTS = 2;
/** An ARC's first interrupt vector. Its two timers have the first two. */
const ARC_FIRST_VECTOR = 16;
const ARC_TIMERS = 2;

export const xilinxIntc: Binding<XilinxIntcDescription> = {
  kind: 'xilinx-intc',
  node: 'interrupt-controller',
  compatible: 'xlnx,xps-intc-1.00.a',
  matches: /^xlnx,(xps|axi|opb)-intc/,
  role: 'controller',
  bind(core: Core, board: Draft): void {
    checkDrivesCpu(core, board);
    checkSwitches(core, { needed: ['xlnx,has-sie', 'xlnx,has-cie', 'xlnx,has-ivr'] });
    const edges = core.number('xlnx,kind-of-intr') ?? 0;
    const length = Math.min(INPUTS, core.number('xlnx,num-intr-inputs') ?? INPUTS);
    const edgeInputs = Array.from({ length }, (_, input) => input).filter((input) => (edges >>> input) & 1);
    const mode = board.cpu.core.number('xlnx,use-interrupt');
    const fast = core.flag('xlnx,has-fast') ?? (mode === undefined ? undefined : mode === FAST_INTERRUPTS);
    if (fast === undefined && board.cpu.core.is(/^amd,mbv|microblaze.riscv/)) {
      board.notes.push(`If ${core.name} is built for fast interrupts, as is usual, add \`xlnx,has-fast = <1>\` to it.`);
    }
    const part = board.add(this, core, { base: core.base, edgeInputs, fast: fast || undefined });
    serve(part, board, board.driver(part, 'XilinxIntc'));
  },
  properties: ({ edgeInputs = [], fast = false }) => ({
    ...INTERRUPT_CONTROLLER,
    'xlnx,num-intr-inputs': INPUTS,
    'xlnx,kind-of-intr': edgeInputs.reduce((mask, input) => mask + 2 ** input, 0),
    'xlnx,has-fast': Number(fast),
  }),
};

export const riscvPlic: Binding = {
  kind: 'riscv-plic',
  node: 'interrupt-controller',
  compatible: 'sifive,plic-1.0.0',
  matches: /^(riscv,plic0|sifive,plic-1)/,
  role: 'controller',
  bind(core: Core, board: Draft): void {
    checkDrivesCpu(core, board);
    const clint = board.view.cores.find((other) => board.bindingOf(other) === riscvTimer);
    const part = board.add(this, core, { base: core.base });
    const timer = (clint && board.bind(clint)) ?? leaveOut('its driver needs a CLINT');
    // A PLIC has no source 0.
    serve(part, board, board.driver(part, 'RiscvPlic', { parameters: [part.entry, board.driverOf(timer)] }), 1);
  },
  properties: () => ({ ...INTERRUPT_CONTROLLER, '#interrupt-cells': 1, 'riscv,ndev': INPUTS - 1 }),
};

export const vexRiscvIntc: Binding = {
  kind: 'vexriscv-intc',
  node: 'interrupt-controller',
  compatible: 'litex,vexriscv-intc',
  matches: /^(litex,vexriscv-intc|vexriscv[,-]intc0)$/,
  on: 'cpu',
  role: 'controller',
  bind(core: Core, board: Draft): void {
    checkDrivesCpu(core, board);
    const part = board.add(this, core, {});
    serve(part, board, board.driver(part, 'VexRiscvIntc', { parameters: [] }));
  },
  properties: () => ({ ...INTERRUPT_CONTROLLER, '#interrupt-cells': 1 }),
};

export const arcIntc: Binding = {
  kind: 'arc-intc',
  node: 'interrupt-controller',
  compatible: 'snps,archs-intc',
  matches: /^snps,arc(hs|v2)-intc$/,
  on: 'cpu',
  role: 'controller',
  firstInput: ARC_FIRST_VECTOR,
  bind(core: Core, board: Draft): void {
    checkDrivesCpu(core, board);
    const part = board.add(this, core, {});
    serve(part, board, board.driver(part, 'ArcIntc', { parameters: [] }), ARC_TIMERS);
  },
  properties: () => ({ ...INTERRUPT_CONTROLLER, '#interrupt-cells': 1 }),
};

export const ppcUic: Binding = {
  kind: 'ppc-uic',
  node: 'interrupt-controller',
  compatible: 'ibm,uic',
  on: 'cpu',
  role: 'controller',
  bind: () => leaveOut("its driver needs a PowerPC 440's decrementer"),
  properties: () => INTERRUPT_CONTROLLER,
};

function checkDrivesCpu(core: Core, board: Draft): void {
  const { core: cpu } = board.cpu;
  const isCascaded = core.interrupts.some(
    ({ controller }) => controller !== core && board.bindingOf(controller)?.role === 'controller',
  );
  if (isCascaded) leaveOut('it is cascaded, and its inputs are polled');
  const isWired = (cpu.links.get('interrupt-handle') ?? core) === core && cpu.flag('xlnx,use-interrupt') !== false;
  if (!isWired) leaveOut("it does not drive the CPU's interrupt input");
  if (board.controller) leaveOut('a board has only one interrupt controller');
}

/** Parts may have the lines from `firstLine` up. */
function serve(part: Part, board: Draft, driver: string, firstLine: number = 0): void {
  board.offers.push({ role: 'interrupts', driver, part });
  board.controller = { core: part.core as Core, firstLine };
}
