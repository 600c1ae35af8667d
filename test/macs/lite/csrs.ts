// CSR tables as LiteX lays them out: in order, each in as many bus words as its bits need.

import type { Csrs } from '../../../firmware/drivers/litex-registers.ts';

function layOut(busBits: number, bitsByName: Record<string, number>): Csrs {
  let offset = 0;
  const places = Object.entries(bitsByName).map(([name, bits]) => {
    const words = Math.ceil(bits / busBits);
    offset += 4 * words;
    return [name, [offset - 4 * words, words]];
  });
  return Object.fromEntries(places);
}

const events = (prefix: string): Record<string, number> =>
  Object.fromEntries(['status', 'pending', 'enable'].map((name) => [`${prefix}ev_${name}`, 1]));

export function timerCsrs(busBits: number, hasUptime: boolean): Csrs {
  const uptime: Record<string, number> = hasUptime ? { uptime_latch: 1, uptime_cycles: 64 } : {};
  return layOut(busBits, { load: 32, reload: 32, en: 1, update_value: 1, value: 32, ...events(''), ...uptime });
}

/** With timestamps. */
export function macCsrs(busBits: number): Csrs {
  return layOut(busBits, {
    ...{ sram_writer_slot: 1, sram_writer_length: 11, sram_writer_errors: 32, sram_writer_timestamp: 64 },
    ...events('sram_writer_'),
    ...{ sram_reader_start: 1, sram_reader_ready: 1, sram_reader_level: 2, sram_reader_slot: 1 },
    ...{ sram_reader_length: 11, sram_reader_timestamp_slot: 1, sram_reader_timestamp: 64 },
    ...events('sram_reader_'),
    ...{ preamble_crc: 1, rx_datapath_preamble_errors: 32, rx_datapath_crc_errors: 32 },
  });
}
