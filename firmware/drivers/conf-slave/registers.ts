// The discovery ROM of NetTimeLogic's ConfSlave (Reference Manual, section 3).

import { bits, readOnly, type u32 } from 'tsfw/hal';

export interface ConfSlaveDescription {
  /** Where the CPU sees the ROM. The host sees it at address 0 too. */
  readonly base: u32;
  /** 0 waits for ever. */
  readonly timeoutNs: u32;
  /** Gives it a UART. */
  readonly baud?: u32;
  /** Gives it a port. With `broadcast`, it answers to all instead of to the asker. */
  readonly ethernet?: {
    readonly port: u32;
    readonly mac: string;
    readonly address: string;
    readonly broadcast?: boolean;
  };
}

export const MAX_ENTRIES = 256;
export const END_OF_TABLE = 0;
export const UNKNOWN_TYPE = 0xffff;

/** The vendor's types, from 1 on. */
const VENDOR_CORES = [
  'conf-slave',
  'clock',
  'signal-generator',
  'signal-timestamper',
  'irig-slave',
  'irig-master',
  'pps-slave',
  'pps-master',
  'ptp-ordinary-clock',
  'ptp-transparent-clock',
  'ptp-hybrid-clock',
  'red-hsr-prp',
  'rtc-slave',
  'rtc-master',
  'tod-slave',
  'tod-master',
  'tap-slave',
  'dcf-slave',
  'dcf-master',
  'red-tsn',
];
/** This project's, from 0x8000 on. Hosts store these numbers, so add only at the end. */
const OWN_CORES = [
  'xilinx-intc',
  'xilinx-timer',
  'uart-lite',
  'l23-encapsulator',
  'dw-fir',
  'dw-sqrt-seq',
  'dw-prod-sum',
];

export const CORE_TYPES: readonly { readonly kind: string; readonly type: u32 }[] = [
  ...VENDOR_CORES.map((kind, index) => ({ kind, type: 1 + index })),
  ...OWN_CORES.map((kind, index) => ({ kind, type: 0x8000 + index })),
];

const EACH_ENTRY = { count: MAX_ENTRIES, stride: 16 };

export const CORE = readOnly(0x0, { INSTANCE_NR: bits(15, 0), CORE_TYPE: bits(31, 16) }, EACH_ENTRY);
export const ADDR_LOW = readOnly(0x4, {}, EACH_ENTRY);
export const ADDR_HIGH = readOnly(0x8, {}, EACH_ENTRY);
export const IRQ_MASK = readOnly(0xc, {}, EACH_ENTRY);
