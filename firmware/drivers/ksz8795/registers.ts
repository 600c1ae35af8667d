// Microchip KSZ8795CLX data sheet, section 4. Ports count from 0 here: the data sheet's port 5 is `HOST_PORT`.

import { bit, bits, readOnly, readWrite } from 'tsfw/hal';
import { DATA_BYTES } from './layouts/registers.ts';

export * from './layouts/registers.ts';

export const PORTS = 5;
export const PHY_PORTS = 4;
export const HOST_PORT = 4;
export const ALL_PORTS = 0x1f;
export const QUEUES = 4;
export const STATIC_ENTRIES = 32;
export const DYNAMIC_ENTRIES = 1024;
export const VLAN_ROWS = 1024;
export const VLANS_PER_ROW = 4;
/** @deprecated Use `VLANS_PER_ROW`. */
export const VLANS_A_ROW = VLANS_PER_ROW;
export const FIDS = 128;

const EACH_PORT = { count: PORTS, stride: 0x10 };
const EACH_PHY = { count: PHY_PORTS, stride: 0x10 };

// Table 4-3: global registers.

export const FAMILY_ID = 0x87;
export const CHIP_ID = 0x9;
export const CHIP_ID_0 = readOnly(0x00, {}, { reset: FAMILY_ID });
export const CHIP_ID_1 = readWrite(0x01, { CHIP: bits(7, 4, 'read-only'), START: bit(0) }, { reset: 0x91 });
export const GLOBAL_0 = readWrite(
  0x02,
  {
    NEW_BACK_OFF: bit(7),
    SOFT_RESET: bit(6),
    FLUSH_DYNAMIC: bit(5),
    FLUSH_STATIC: bit(4),
    UNH: bit(1),
    LINK_AGE: bit(0),
  },
  { reset: 0x0c },
);
export const GLOBAL_1 = readWrite(
  0x03,
  {
    FRAMES_2K: bit(6),
    SEND_NO_PAUSE: bit(5),
    IGNORE_PAUSE: bit(4),
    LENGTH_CHECK: bit(3),
    AGE: bit(2),
    FAST_AGE: bit(1),
    BACK_OFF: bit(0),
  },
  { reset: 0x04 },
);
export const GLOBAL_2 = readWrite(
  0x04,
  { CONFINE_UNICAST: bit(7), STORM_SPARES_MULTICAST: bit(6), HALF_DUPLEX: bits(5, 3), FRAMES_1536: bit(1) },
  { reset: 0xf0 },
);
export const GLOBAL_3 = readWrite(0x05, { VLAN: bit(7), IGMP_SNOOP: bit(6), SNIFF_BOTH: bit(0) });
export const GLOBAL_4 = readWrite(0x06, {
  HOST_BACK_PRESSURE: bit(7),
  HOST_HALF_DUPLEX: bit(6),
  HOST_FLOW_CONTROL: bit(5),
  HOST_10: bit(4),
  REPLACE_NULL_VID: bit(3),
  STORM_HIGH: bits(2, 0),
});
export const STORM_LOW = readWrite(0x07, {}, { reset: 0x4a });
export const MIB_CONTROL = readWrite(0x08, { FLUSH: bit(7), FREEZE: bit(6), PORTS: bits(4, 0) });
export const GLOBAL_7 = readOnly(0x09, {}, { reset: 0x40 });
export const GLOBAL_9 = readWrite(0x0b, { RMII_EDGE: bit(6), LEDS: bits(5, 4), REFCLKO: bit(1), SPI_EDGE: bit(0) });
export const GLOBAL_10 = readWrite(0x0c, { TAIL_TAG: bit(1), PASS_PAUSE: bit(0) }, { reset: 0x44 });
export const POWER = readWrite(0x0e, { PLL_OFF: bit(5), MODE: bits(4, 3) });
/** In units of 20 ms. */
export const GO_SLEEP_TIME = readWrite(0x0f, {}, { reset: 0x50 });

export enum PowerMode {
  Normal = 0,
  EnergyDetect = 1,
  SoftPowerDown = 2,
}

// Table 4-4: port registers.

export const PORT_0 = readWrite(
  0x10,
  {
    STORM: bit(7),
    BY_DSCP: bit(6),
    BY_PCP: bit(5),
    PRIORITY: bits(4, 3),
    INSERT_TAG: bit(2),
    REMOVE_TAG: bit(1),
    TWO_QUEUES: bit(0),
  },
  EACH_PORT,
);
export const PORT_1 = readWrite(
  0x11,
  { SNIFFER: bit(7), SNIFF_RX: bit(6), SNIFF_TX: bit(5), MEMBERS: bits(4, 0) },
  { ...EACH_PORT, reset: 0x1f },
);
export const PORT_2 = readWrite(
  0x12,
  {
    PRIORITY_CEILING: bit(7),
    INGRESS_FILTER: bit(6),
    ONLY_PVID: bit(5),
    FORCE_FLOW_CONTROL: bit(4),
    BACK_PRESSURE: bit(3),
    TRANSMIT: bit(2),
    RECEIVE: bit(1),
    NO_LEARNING: bit(0),
  },
  { ...EACH_PORT, reset: 0x06 },
);
export const TAG_HIGH = readWrite(0x13, { PCP: bits(7, 5), CFI: bit(4), VID: bits(3, 0) }, EACH_PORT);
export const TAG_LOW = readWrite(0x14, {}, { ...EACH_PORT, reset: 0x01 });
export const PORT_5 = readWrite(0x15, { ACL: bit(2), AUTHENTICATION: bits(1, 0) }, EACH_PORT);

/** What becomes of a frame that no ACL rule matches. */
export enum Authentication {
  Pass = 0,
  Block = 1,
  Trap = 3,
}

export const HOST_INTERFACE = readWrite(
  0x56,
  { RMII_CLOCK: bit(7), GIGABIT: bit(6), DELAY_IN: bit(4), DELAY_OUT: bit(3), MAC_MODE: bit(2), MODE: bits(1, 0) },
  { reset: 0xef },
);

export enum HostInterface {
  Mii = 0,
  Rmii = 1,
  Gmii = 2,
  Rgmii = 3,
}

/** `MODES` has the bit order of `LinkMode`. */
export const ADVERTISE = readWrite(0x17, { PAUSE: bits(5, 4), MODES: bits(3, 0) }, { ...EACH_PHY, reset: 0x3f });
export const PARTNER = readOnly(0x18, { PAUSE: bits(5, 4), MODES: bits(3, 0) }, EACH_PHY);
export const STATUS_1 = readWrite(
  0x19,
  { HP_MDIX: bit(7), SPEED_100: bit(2, 'read-only'), FULL_DUPLEX: bit(1, 'read-only') },
  { ...EACH_PHY, reset: 0x80 },
);
export const LINKMD = readWrite(
  0x1a,
  {
    UNDER_10_M: bit(7, 'read-only'),
    RESULT: bits(6, 5, 'read-only'),
    START: bit(4),
    FORCE_LINK: bit(3),
    POWER_SAVE: bit(2),
    REMOTE_LOOPBACK: bit(1),
    COUNT_HIGH: bit(0, 'read-only'),
  },
  EACH_PHY,
);
export const LINKMD_COUNT = readOnly(0x1b, { LOW: bits(7, 0) }, EACH_PHY);
export const CENTIMETRES_PER_COUNT = 40;
/** @deprecated Use `CENTIMETRES_PER_COUNT`. */
export const CENTIMETRES_A_COUNT = CENTIMETRES_PER_COUNT;

/** The values of `LINKMD.RESULT`. */
export { CableState } from 'tsfw/hal';

export const PORT_9 = readWrite(
  0x1c,
  { NO_NEGOTIATION: bit(7), FORCE_100: bit(6), FORCE_FULL: bit(5) },
  { ...EACH_PHY, reset: 0x5f },
);
export const PORT_10 = readWrite(
  0x1d,
  {
    LEDS_OFF: bit(7),
    TRANSMITTER_OFF: bit(6),
    RESTART: bit(5),
    POWER_DOWN: bit(3),
    NO_AUTO_MDIX: bit(2),
    FORCE_MDI: bit(1),
    MAC_LOOPBACK: bit(0),
  },
  EACH_PHY,
);
export const STATUS_2 = readOnly(0x1e, { MDI: bit(7), NEGOTIATED: bit(6), LINK: bit(5) }, EACH_PHY);
export const PORT_11 = readWrite(
  0x1f,
  { PHY_LOOPBACK: bit(7), ISOLATE: bit(5), RESET: bit(4), FORCE_LINK: bit(3), MODE: bits(2, 0, 'read-only') },
  { ...EACH_PHY, reset: 0x01 },
);

// Tables 4-5 to 4-14: advanced control registers.

export const MAC_ADDRESS = readWrite(0x68, {}, { count: 6, stride: 1 });
export const INDIRECT_0 = readWrite(0x6e, { SPACE: bits(7, 5), READ: bit(4), TABLE: bits(3, 2), HIGH: bits(1, 0) });
/** Writing it starts the access. */
export const INDIRECT_1 = readWrite(0x6f);
/** Bits 71:64 first. */
export const INDIRECT_DATA = readWrite(0x70, {}, { count: DATA_BYTES, stride: 1 });
export const INDIRECT_BYTE = readWrite(0xa0);

export enum Space {
  Tables = 0,
  Eee = 1,
  Acl = 2,
  Pme = 4,
  LinkMd = 5,
}

export enum Table {
  Static = 0,
  Vlan = 1,
  /** Table 4-6 misprints this as the MIB counters. */
  Dynamic = 2,
  Mib = 3,
}

/** Section 3.4.7 says that reading clears these. Table 4-8 is right. */
export const INTERRUPT_STATUS = readWrite(0x7c, {
  PME: bit(4, 'write-1-to-clear'),
  LINKS: bits(3, 0, 'write-1-to-clear'),
});
export const INTERRUPT_MASK = readWrite(0x7d, { PME: bit(4), LINKS: bits(3, 0) });
export const ACL_INTERRUPT_STATUS = readOnly(0x7e, { PORTS: bits(4, 0) });
export const ACL_INTERRUPT_ENABLE = readWrite(0x7f, { PORTS: bits(4, 0) });
/** Two bits for each 802.1p priority, the lowest first. */
export const PCP_MAP = readWrite(0x80, {}, { count: 2, stride: 1 });
export const GLOBAL_14 = readWrite(0x82, { TWO_QUEUE_MAP: bits(7, 6) }, { reset: 0x88 });
const UNKNOWN = { ENABLE: bit(5), PORTS: bits(4, 0) };
export const UNKNOWN_UNICAST = readWrite(0x83, UNKNOWN, { reset: 0x80 });
export const UNKNOWN_MULTICAST = readWrite(0x84, UNKNOWN, { reset: 0x40 });
export const UNKNOWN_VID = readWrite(0x85, UNKNOWN);
export const UNKNOWN_IP_MULTICAST = readWrite(0x86, { ...UNKNOWN, SELF_FILTER: bit(6) });
export const GLOBAL_19 = readWrite(
  0x87,
  { INGRESS_PERIOD: bits(5, 4), LIMIT_BY_QUEUE: bit(3), TAG_BY_SOURCE: bit(2) },
  { reset: 0x10 },
);
/** Two bits for each code point, the lowest first. */
export const DSCP_MAP = readWrite(0x90, {}, { count: 16, stride: 1 });
export const GLOBAL_20 = readWrite(0xa3, { FAST_DRIVE: bits(6, 4), SLOW_DRIVE: bits(2, 0) }, { reset: 0x62 });
export const GLOBAL_21 = readWrite(0xa4, { MLD_OPTION: bit(3), MLD_SNOOP: bit(2) }, { reset: 0x22 });

/** `TAG_TOWARDS` has a bit for each of the other four ports, in order. */
export const PORT_12 = readWrite(0xb0, { PASS_ALL: bit(6), TAG_TOWARDS: bits(3, 0) }, { ...EACH_PORT, reset: 0x80 });
export const PORT_13 = readWrite(0xb1, { FOUR_QUEUES: bit(1), DROP_TAGGED: bit(0) }, EACH_PORT);
const RATIO = { WEIGHTED: bit(7), FRAMES: bits(6, 0) };
export const RATIO_3 = readWrite(0xb2, RATIO, { ...EACH_PORT, reset: 0x88 });
export const RATIO_2 = readWrite(0xb3, RATIO, { ...EACH_PORT, reset: 0x84 });
export const RATIO_1 = readWrite(0xb4, RATIO, { ...EACH_PORT, reset: 0x82 });
export const RATIO_0 = readWrite(0xb5, RATIO, { ...EACH_PORT, reset: 0x81 });
export const RATE_CONTROL = readWrite(
  0xb6,
  { BY_PORT: bit(6), IN_FRAMES: bit(5), FLOW_CONTROL: bit(4), TRAFFIC: bits(3, 2), GAP: bit(1), PREAMBLE: bit(0) },
  EACH_PORT,
);
const RATE = { CODE: bits(6, 0) };
export const INGRESS_0 = readWrite(0xb7, RATE, EACH_PORT);
export const INGRESS_1 = readWrite(0xb8, RATE, EACH_PORT);
export const INGRESS_2 = readWrite(0xb9, RATE, EACH_PORT);
export const INGRESS_3 = readWrite(0xba, { ...RATE, APPLY: bit(7) }, EACH_PORT);
export const EGRESS_0 = readWrite(0xbb, RATE, EACH_PORT);
export const EGRESS_1 = readWrite(0xbc, RATE, EACH_PORT);
export const EGRESS_2 = readWrite(0xbd, RATE, EACH_PORT);
export const EGRESS_3 = readWrite(0xbe, RATE, EACH_PORT);
/** By queue or priority. */
export const RATIOS = [RATIO_0, RATIO_1, RATIO_2, RATIO_3];
export const INGRESS_LIMITS = [INGRESS_0, INGRESS_1, INGRESS_2, INGRESS_3];
export const EGRESS_LIMITS = [EGRESS_0, EGRESS_1, EGRESS_2, EGRESS_3];

/** What an ingress limit counts and drops. Each kind includes those after it. */
export enum Traffic {
  All = 0,
  Flooded = 1,
  Multicast = 2,
  Broadcast = 3,
}

/** Table 3-18: codes up to this count Mbit/s, and the 15 after it count 64 kbit/s. At 1 Gbit/s, ten times that. */
export const LAST_MEGABIT_CODE = 100;
export const LAST_RATE_CODE = 115;
