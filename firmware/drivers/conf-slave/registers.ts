// The discovery ROM of NetTimeLogic's ConfSlave (Reference Manual, section 3).

import { bits, readOnly, type u32 } from 'tsfw/hal';

export interface ConfSlaveDescription {
  /** Where the CPU sees the ROM. The host sees it at address 0 too. */
  readonly base: u32;
  /** How long a bus access may take. With 0, it waits for ever. */
  readonly timeoutNs: u32;
  /** The baud rate of its UART, if it has one. */
  readonly baud?: u32;
  /** Its Ethernet port, if it has one. With `broadcast`, answers go to every host instead of to the sender. */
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

/** Section 3.2.1.1: the vendor's core types, numbered from 1. */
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
/** This project's core types, numbered from 0x8000. Hosts store these numbers, so add only at the end. */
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
