// GPIO. A group of pins is exported as `leds`, `buttons` or `switches` if its name says so.

import type { Draft, WellKnown } from '../board/draft.ts';
import type { Core } from '../description.ts';
import { type Binding, leaveOut, type Properties } from './binding.ts';
import { checkCsrs } from './csrs.ts';

type Direction = 'in' | 'out' | undefined;

interface Group {
  readonly width?: number;
  readonly direction?: Direction;
  readonly doutDefault?: number;
  readonly triDefault?: number;
}

const MAX_PINS = 32;
const ALL_PINS = 0xffffffff;
const PURPOSES: readonly [WellKnown, RegExp, Direction][] = [
  ['leds', /^(?!.*(rgb|seg)).*(?<![a-z])led/, 'out'],
  ['buttons', /button|btn/, 'in'],
  ['switches', /switch|(?<![a-z])sws?(?![a-z])/, 'in'],
];

const GPIO_CONTROLLER = { 'gpio-controller': true, '#gpio-cells': 2 };
/** How the parameters of an AXI GPIO's two channels are spelled. */
const CHANNELS = [
  { gpio: 'gpio', suffix: '' },
  { gpio: 'gpio2', suffix: '-2' },
];

export const axiGpio: Binding<{ channels: readonly Group[] }> = {
  kind: 'axi-gpio',
  node: 'gpio',
  compatible: 'xlnx,xps-gpio-1.00.a',
  matches: /^xlnx,(xps|axi)-gpio/,
  bind(core: Core, board: Draft): void {
    const channels: (Group & { name?: string })[] = [];
    const irq = board.lineOf(core.interrupts[0]);
    const part = board.add(this, core, { base: core.base, ...(irq !== undefined && { irq }), channels });
    const driver = board.driver(part, 'AxiGpio');
    for (const [index, { gpio, suffix }] of CHANNELS.slice(0, core.flag('xlnx,is-dual') ? 2 : 1).entries()) {
      const other = (name: string, usual: number): number | undefined =>
        core.number(`xlnx,${name}${suffix}`) === usual ? undefined : core.number(`xlnx,${name}${suffix}`);
      const direction = core.flag(`xlnx,all-inputs${suffix}`)
        ? 'in'
        : core.flag(`xlnx,all-outputs${suffix}`)
          ? 'out'
          : undefined;
      // Vivado names the pins of a known board. The label of a core with two channels may speak of either.
      const names = [core.text(`xlnx,${gpio}-board-interface`), index === 0 || direction ? core.label : undefined];
      const name = purposeOf(board, names, direction);
      if (name) board.export(name, `${driver}.channels[${index}]`);
      const width = widthOf(core, `xlnx,${gpio}-width`) ?? MAX_PINS;
      channels.push({
        name,
        width,
        direction,
        doutDefault: other('dout-default', 0),
        triDefault: other('tri-default', ALL_PINS),
      });
    }
  },
  properties: ({ channels }) =>
    Object.assign({ ...GPIO_CONTROLLER, 'xlnx,is-dual': channels.length - 1 }, ...channels.map(channelProperties)),
};

export const litexGpio: Binding<Group> = {
  kind: 'litex-gpio',
  node: 'gpio',
  compatible: 'litex,gpio',
  bind(core: Core, board: Draft): void {
    const { registers } = core;
    const stated = registers
      ? registers.has('oe')
        ? 'both'
        : registers.has('in')
          ? 'in'
          : 'out'
      : core.text('litex,direction');
    const direction = stated === 'in' || stated === 'out' ? stated : undefined;
    checkCsrs(core, direction ? { [direction]: 0x0 } : { oe: 0x0, in: 0x4, out: 0x8 });
    const as = purposeOf(board, [core.label], direction);
    const irq = registers?.has('edge') === false ? undefined : board.lineOf(core.interrupts[0]);
    const className = core.text('litex,class') ?? (as === 'leds' ? 'LedChaser' : '');
    const part = board.add(this, core, {
      base: core.base,
      ...(irq !== undefined && { irq }),
      name: as,
      width: widthOf(core, 'litex,ngpio'),
      direction,
      chaser: className === 'LedChaser' || undefined,
    });
    board.driver(part, 'LitexGpio', { as });
  },
  properties: ({ width, direction }) => ({ ...GPIO_CONTROLLER, 'litex,direction': direction, 'litex,ngpio': width }),
};

function widthOf(core: Core, parameter: string): number | undefined {
  const width = core.number(parameter);
  if (width === undefined || (width >= 1 && width <= MAX_PINS)) return width;
  return leaveOut(`it has ${width} pins in a group, and its driver takes 1 to ${MAX_PINS}`);
}

function channelProperties({ width = 32, direction, doutDefault, triDefault }: Group, index: number): Properties {
  const { gpio, suffix } = CHANNELS[index];
  return {
    [`xlnx,${gpio}-width`]: width,
    [`xlnx,all-inputs${suffix}`]: Number(direction === 'in'),
    [`xlnx,all-outputs${suffix}`]: Number(direction === 'out'),
    [`xlnx,dout-default${suffix}`]: doutDefault,
    [`xlnx,tri-default${suffix}`]: triDefault,
  };
}

/** What the first telling name says that the pins are for, unless the board has such a group already. */
function purposeOf(board: Draft, names: readonly (string | undefined)[], direction: Direction): WellKnown | undefined {
  const name = names.find((one) => one && one !== 'Custom')?.toLowerCase() ?? '';
  const [purpose] =
    PURPOSES.find(([, pattern, needed]) => pattern.test(name) && (direction ?? needed) === needed) ?? [];
  return purpose && board.isFree(purpose) ? purpose : undefined;
}
