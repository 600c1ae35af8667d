// Lays out a design's registers as LiteX does: blocks 0x800 apart, and each register in as many words as it needs.

const EVENTS = 'ev_status ev_pending ev_enable';
const prefixed = (prefix, names) => names.replace(/\S+/g, `${prefix}_$&`);

/** A register is `name`, or `name:bits` if it has more than 8. */
export const BLOCKS = {
  ctrl: 'reset scratch:32 bus_errors:32',
  ethmac: [
    prefixed('sram_writer', `slot length:11 errors:32 ${EVENTS}`),
    prefixed('sram_reader', `start ready level slot length:11 ${EVENTS}`),
    'preamble_crc rx_datapath_preamble_errors:32 rx_datapath_crc_errors:32',
  ].join(' '),
  ethphy: 'crg_reset mdio_w mdio_r',
  leds: 'out',
  buttons: `in mode edge ${EVENTS}`,
  sdram: 'dfii_control',
  mine: 'in:32 out:32',
  timer0: `load:32 reload:32 en update_value value:32 ${EVENTS}`,
  uart: `rxtx txfull rxempty ${EVENTS} txempty rxfull`,
};

/** `blocks`, `constants` and `memories` add to the usual ones, and take out those that are undefined. */
export function csrJson({ cpu = 'vexriscv', variant = 'standard', width = 32, blocks, constants, memories } = {}) {
  const file = { csr_bases: {}, csr_registers: {} };
  for (const [index, [block, registers]] of Object.entries({ ...BLOCKS, ...blocks }).entries()) {
    if (registers === undefined) continue;
    let addr = 0xf0000000 + 0x800 * index;
    file.csr_bases[block] = addr;
    for (const [name, bits = 8] of registers.split(' ').map((register) => register.split(':'))) {
      const size = Math.ceil(bits / width);
      file.csr_registers[`${block}_${name}`] = { addr, size, type: 'rw' };
      addr += 4 * size;
    }
  }
  return {
    ...file,
    constants: {
      config_clock_frequency: 75e6,
      [`config_cpu_type_${cpu}`]: null,
      [`config_cpu_variant_${variant}`]: null,
      config_cpu_reset_addr: 0,
      config_csr_data_width: width,
      ethmac_rx_slots: 2,
      ethmac_tx_slots: 2,
      ethmac_slot_size: 2048,
      uart_interrupt: 1,
      timer0_interrupt: 2,
      ethmac_interrupt: 3,
      buttons_interrupt: 4,
      ...constants,
    },
    memories: {
      rom: { base: 0, size: 0x20000, type: 'cached' },
      sram: { base: 0x10000000, size: 0x2000, type: 'cached' },
      main_ram: { base: 0x40000000, size: 0x20000, type: 'cached' },
      ethmac: { base: 0x80000000, size: 0x2000, type: 'io' },
      csr: { base: 0xf0000000, size: 0x10000, type: 'io' },
      ...memories,
    },
  };
}
