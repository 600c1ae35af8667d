// What a device tree says of each kind of CPU and part, by the bindings that Linux and Vivado use.

import type { BoardDescription, PartDescription } from '../../hal/board.ts';

/** Cells, strings, a flag, or the name of the part that it refers to. Undefined and false are left out. */
export type Property =
  number | readonly number[] | string | readonly string[] | boolean | { readonly part: string } | undefined;
export type Properties = Readonly<Record<string, Property>>;

export interface Binding {
  /** The node's generic name. */
  readonly node: string;
  readonly properties: Properties;
}

/** The options of the built-in parts. */
interface Options extends PartDescription {
  readonly clockHz?: number;
  readonly baud?: number;
  readonly busHz?: number;
  readonly spacing?: number;
  readonly width?: number;
  readonly fifoBytes?: number;
  readonly bytes?: number;
  readonly edgeInputs?: readonly number[];
  readonly dma?: string;
}

const INTERRUPT_CONTROLLER = { 'interrupt-controller': true, '#interrupt-cells': 2, '#address-cells': 0 };

const BINDINGS: Readonly<Record<string, (part: Options) => [node: string, compatible: string, more?: Properties]>> = {
  'xilinx-intc': ({ edgeInputs = [] }) => [
    'interrupt-controller',
    'xlnx,xps-intc-1.00.a',
    {
      ...INTERRUPT_CONTROLLER,
      'xlnx,num-intr-inputs': 32,
      'xlnx,kind-of-intr': edgeInputs.reduce((mask, input) => mask + 2 ** input, 0),
    },
  ],
  'ppc-uic': () => ['interrupt-controller', 'ibm,uic', INTERRUPT_CONTROLLER],
  'xilinx-timer': () => ['timer', 'xlnx,xps-timer-1.00.a', { 'xlnx,one-timer-only': 0, 'xlnx,count-width': 32 }],
  'uart-lite': ({ baud }) => ['serial', 'xlnx,xps-uartlite-1.00.a', { 'current-speed': baud }],
  'uart-16550': ({ baud, spacing = 1, width = 8 }) => [
    'serial',
    'ns16550a',
    { 'current-speed': baud, 'reg-shift': Math.log2(spacing), 'reg-io-width': width / 8 },
  ],
  'axi-dma': () => ['dma', 'xlnx,axi-dma-1.00.a', { 'interrupt-names': ['mm2s_introut', 's2mm_introut'] }],
  'axi-ethernet': ({ fifoBytes, dma = '' }) => [
    'ethernet',
    'xlnx,axi-ethernet-1.00.a',
    { 'xlnx,rxmem': fifoBytes, 'axistream-connected': { part: dma } },
  ],
  ethmac: () => ['ethernet', 'opencores,ethoc'],
  lan9118: () => ['ethernet', 'smsc,lan9115', { 'reg-io-width': 4 }],
  'dw-gmac': () => ['ethernet', 'snps,dwmac', { 'interrupt-names': 'macirq' }],
  'dw-i2c': ({ busHz }) => ['i2c', 'snps,designware-i2c', { 'clock-frequency': busHz }],
  'xilinx-spi': () => ['spi', 'xlnx,xps-spi-2.00.a'],
  phy: () => ['ethernet-phy', 'ethernet-phy-ieee802.3-c22'],
  'eeprom-24c': ({ bytes = 256 }) => ['eeprom', `atmel,24c${String(bytes / 128).padStart(2, '0')}`, { size: bytes }],
  lm75: () => ['sensor', 'national,lm75'],
  ksz8795: () => ['ethernet-switch', 'microchip,ksz8795'],
};

export function bindingOf(part: PartDescription): Binding {
  const options = part as Options;
  const { kind, clockHz } = options;
  const [node, compatible, more] = Object.hasOwn(BINDINGS, kind) ? BINDINGS[kind](options) : ['core', `tsfw,${kind}`];
  return {
    node,
    properties: { compatible, 'clock-frequency': typeof clockHz === 'number' ? clockHz : undefined, ...more },
  };
}

export function cpuProperties({ cpu, microblaze = {} }: BoardDescription): Properties {
  if (cpu === 'ppc405') return { model: 'PowerPC,405' };
  if (cpu === 'arcv2') return { compatible: 'snps,arcem' };
  if (cpu === 'rv32') return { compatible: 'riscv', 'riscv,isa': 'rv32imc' };
  const { version = 11, multiplier = 64 } = microblaze;
  const has = (option: boolean = true): number => Number(option);
  return {
    compatible: `xlnx,microblaze-${version.toFixed(2)}`,
    'xlnx,endianness': has(cpu === 'microblazeel'),
    'xlnx,use-barrel': has(microblaze.barrelShifter),
    'xlnx,use-hw-mul': multiplier / 32,
    'xlnx,use-div': has(microblaze.divider),
    'xlnx,use-pcmp-instr': has(microblaze.patternCompare),
    'xlnx,use-reorder-instr': has(microblaze.reorder),
    'xlnx,use-msr-instr': has(microblaze.msrInstructions),
  };
}
