// Writes a block design as Vivado's .hwh lays it out.

const attributes = (values) =>
  Object.entries(values)
    .map(([name, value]) => `${name}="${String(value).replaceAll('"', '&quot;')}"`)
    .join(' ');
const list = (outer, inner, items) =>
  `<${outer}>${items.map((item) => `<${inner} ${attributes(item)}/>`).join('\n')}</${outer}>`;
const hex = (value) => `0x${value.toString(16).toUpperCase().padStart(8, '0')}`;

/** `inputs` and `buses` map a port to its net, and an input's net may be `[net, width]`. Each output drives `NAME_PORT`. */
function module(name, { ip, parameters = {}, clockHz = 50e6, inputs = {}, outputs = [], buses = {}, map = [] }) {
  const [type] = ip.split(':');
  const isCpu = type.startsWith('microblaze');
  const ports = [
    { DIR: 'I', NAME: isCpu ? 'Clk' : 's_axi_aclk', SIGIS: 'clk', CLKFREQUENCY: clockHz },
    ...Object.entries(inputs).map(([NAME, net]) => {
      const [SIGNAME, width = 1] = [net].flat();
      return { DIR: 'I', NAME, SIGNAME, LEFT: width - 1, RIGHT: 0 };
    }),
    ...outputs.map((NAME) => ({ DIR: 'O', NAME, SIGNAME: `${name}_${NAME}` })),
  ];
  const own = {
    INSTANCE: name,
    MODTYPE: type,
    MODCLASS: isCpu ? 'PROCESSOR' : 'PERIPHERAL',
    VLNV: `xilinx.com:ip:${ip}`,
  };
  return `<MODULE ${attributes(own)}>
    ${list(
      'PARAMETERS',
      'PARAMETER',
      Object.entries(parameters).map(([NAME, VALUE]) => ({ NAME, VALUE })),
    )}
    ${list('PORTS', 'PORT', ports)}
    ${list(
      'BUSINTERFACES',
      'BUSINTERFACE',
      Object.entries(buses).map(([NAME, BUSNAME]) => ({ NAME, BUSNAME })),
    )}
    ${list('MEMORYMAP', 'MEMRANGE', map)}
  </MODULE>`;
}

/** An entry of a master's map. The buses ILMB, M_AXI_IP and M_AXI_IC are those of instructions. */
export function range(INSTANCE, base, size = 0x10000, bus = 'M_AXI_DP', MEMTYPE = 'REGISTER') {
  const isFetched = /^(ILMB|M_AXI_I.)$/.test(bus);
  const [IS_INSTRUCTION, IS_DATA] = isFetched ? ['TRUE', 'FALSE'] : ['FALSE', 'TRUE'];
  const [BASEVALUE, HIGHVALUE] = [hex(base), hex(base + size - 1)];
  return { INSTANCE, BASEVALUE, HIGHVALUE, IS_DATA, IS_INSTRUCTION, MASTERBUSINTERFACE: bus, MEMTYPE };
}

export function handoff(modules) {
  return `<?xml version="1.0" encoding="UTF-8" standalone="no" ?>
<EDKSYSTEM EDWVERSION="1.2">
  <SYSTEMINFO NAME="system"/>
  <MODULES>${Object.entries(modules)
    .map((entry) => module(...entry))
    .join('\n')}</MODULES>
</EDKSYSTEM>
`;
}

export const DDR = [0x80000000, 0x1000000];

/** A MicroBlaze with a little local memory, DDR behind its caches, and an AXI Ethernet. A test may change its copy. */
export function blockDesign() {
  const cache = (side) => ({
    [`C_USE_${side}CACHE`]: 1,
    [`C_${side}CACHE_ALWAYS_USED`]: 1,
    [`C_${side}CACHE_BASEADDR`]: '0x0000000080000000',
    [`C_${side}CACHE_HIGHADDR`]: '0x0000000080ffffff',
  });
  return {
    cpu: {
      ip: 'microblaze:11.0',
      clockHz: 125e6,
      parameters: {
        C_ENDIANNESS: 1,
        C_USE_BARREL: 1,
        C_USE_HW_MUL: 1,
        C_USE_DIV: 0,
        C_I_AXI: 0,
        ...cache('I'),
        ...cache('D'),
      },
      buses: { INTERRUPT: 'intc_interrupt' },
      map: [
        range('dlmb', 0, 0x4000, 'DLMB', 'MEMORY'),
        range('ilmb', 0, 0x4000, 'ILMB', 'MEMORY'),
        range('mig', ...DDR, 'M_AXI_DC', 'MEMORY'),
        range('mig', ...DDR, 'M_AXI_IC', 'MEMORY'),
        range('gpio', 0x40000000),
        range('uart', 0x40600000),
        range('eth', 0x40c00000, 0x40000),
        range('intc', 0x41200000),
        range('timer', 0x41c00000),
        range('dma', 0x41e00000),
        range('mine', 0x44a00000),
      ],
    },
    dlmb: { ip: 'lmb_bram_if_cntlr:4.0', buses: { BRAM_PORT: 'port_a' } },
    ilmb: { ip: 'lmb_bram_if_cntlr:4.0', buses: { BRAM_PORT: 'port_b' } },
    bram: { ip: 'blk_mem_gen:8.4', buses: { BRAM_PORTA: 'port_a', BRAM_PORTB: 'port_b' } },
    mig: { ip: 'mig_7series:4.2' },
    intc: {
      ip: 'axi_intc:4.1',
      parameters: { C_NUM_INTR_INPUTS: 7, C_KIND_OF_INTR: '0xffffffc0', C_HAS_FAST: 1 },
      inputs: { intr: ['outer_dout', 7] },
      buses: { interrupt: 'intc_interrupt' },
    },
    // In10 is listed first, and is the highest bit. In1 has two bits, of which nothing drives either.
    outer: {
      ip: 'xlconcat:2.1',
      inputs: { In10: 'uart_interrupt', In0: 'timer_interrupt', In1: ['open', 2], In2: ['inner_dout', 3] },
      outputs: ['dout'],
    },
    inner: {
      ip: 'ilconcat:1.0',
      inputs: { In0: 'dma_s2mm_introut', In1: 'dma_mm2s_introut', In2: 'eth_interrupt' },
      outputs: ['dout'],
    },
    timer: { ip: 'axi_timer:2.0', parameters: { C_COUNT_WIDTH: 32, C_GEN0_ASSERT: '"1"' }, outputs: ['interrupt'] },
    uart: { ip: 'axi_uartlite:2.0', parameters: { C_BAUDRATE: 921600 }, outputs: ['interrupt'] },
    // It is in no map of the CPU's.
    spare: { ip: 'axi_uartlite:2.0' },
    mine: { ip: 'my_filter:1.0' },
    gpio: {
      ip: 'axi_gpio:2.0',
      parameters: {
        C_IS_DUAL: 1,
        C_GPIO_WIDTH: 4,
        C_ALL_INPUTS: 1,
        GPIO_BOARD_INTERFACE: 'push_buttons_4bits',
        C_GPIO2_WIDTH: 2,
        C_ALL_OUTPUTS_2: 1,
        C_DOUT_DEFAULT_2: '0x00000002',
        GPIO2_BOARD_INTERFACE: 'led_2bits',
      },
    },
    eth: {
      ip: 'axi_ethernet:7.2',
      parameters: { PHY_TYPE: 'GMII', RXMEM: '8k', PHYADDR: 1, processor_mode: 'true' },
      outputs: ['mac_irq', 'interrupt'],
      buses: { m_axis_rxd: 'received', s_axis_txd: 'sent' },
    },
    buffer: { ip: 'axis_data_fifo:2.0', buses: { S_AXIS: 'received', M_AXIS: 'buffered' } },
    dma: {
      ip: 'axi_dma:7.1',
      parameters: { C_INCLUDE_SG: 1, c_include_sg: 1, c_addr_width: 32 },
      outputs: ['mm2s_introut', 's2mm_introut'],
      buses: { S_AXIS_S2MM: 'buffered', M_AXIS_MM2S: 'sent' },
      map: [range('mig', ...DDR, 'M_AXI_SG', 'MEMORY')],
    },
  };
}
