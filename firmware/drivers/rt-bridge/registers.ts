// The RT-Bridge's registers, one group per block. Its thesis gives the blocks' addresses (Table 4.10) and no offsets,
// so every layout here is ours, except the GPIO's, which is Xilinx's.
//
// A time is Q48.16 nanoseconds in a HIGH and a LOW register. Write HIGH first: writing LOW takes both.

import { bit, bits, type i32, readOnly, readWrite, type u32, writeOnly } from 'tsfw/hal';

export interface BlockDescription {
  readonly base: u32;
  readonly irq: i32;
}

export interface RtBridgeDescription {
  /** The core's clock. */
  readonly clockHz: u32;
  readonly timer: BlockDescription;
  readonly fdb: u32;
  readonly registerBridge: u32;
  readonly bufferControl: u32;
  readonly bufferData: u32;
  readonly cpuQueue: BlockDescription;
  /** One per port. */
  readonly eventQueues: readonly BlockDescription[];
  readonly mdio: u32;
  /** The names of the PHY parts, port 0 first. */
  readonly phys: readonly string[];
  readonly gpio: u32;
  readonly stdioFifo: BlockDescription;
  readonly configurationFifo: BlockDescription;
}

export const PORTS = 4;
export const CPU_PORT = 4;
export const BUFFER_BYTES = 2048;
/** The size of the header RAM of a port's time-triggered queue. */
export const CELLS = 16;
export const SEND_FIFO_SLOTS = 16;
export const TIME_FRACTION_BITS = 16;
export const INCREMENT_FRACTION_BITS = 24;
export const GAP_UNIT_NS = 8;
export const PRIORITY_MAP_BITS = 4;

export enum Queue {
  TimeTriggered = 0,
  CreditBased = 1,
  Afdx = 2,
  BestEffort = 3,
}

export const TIMER = {
  /** Reading it latches COUNT_LOW. */
  COUNT_HIGH: readOnly(0x00, {}, { readAction: 'modify' }),
  COUNT_LOW: readOnly(0x04),
  /** Q8.24 nanoseconds per cycle. The counter keeps the eight bits that it does not show. */
  INCREMENT: readWrite(0x08),
  /** Bits 63 to 48 of the next step. The counter keeps them for gate lists, and does not show them. */
  STEP_TOP: writeOnly(0x0c, { VALUE: bits(15, 0) }),
  /** Adds a signed number of whole nanoseconds to the counter, and to the timestamps that are not yet read. */
  STEP_HIGH: writeOnly(0x10),
  STEP_LOW: writeOnly(0x14),
  /** Sets INTERRUPT.MATCH once, as soon as the counter is at or past it. */
  MATCH_HIGH: writeOnly(0x18),
  MATCH_LOW: writeOnly(0x1c),
  INTERRUPT: readWrite(0x20, { MATCH: bit(0, 'write-1-to-clear'), OVERFLOW: bit(1, 'write-1-to-clear') }),
  INTERRUPT_ENABLE: readWrite(0x24, { MATCH: bit(0), OVERFLOW: bit(1) }),
};

export enum Table {
  Vlan = 0,
  Static = 1,
  Dynamic = 2,
  Learning = 3,
}

export enum Operation {
  /** Row INDEX into KEY, MASK and RESULT. */
  Read = 0,
  /** The other way. Not for the learning table. */
  Write = 1,
  /** Reads the first row that matches KEY. RESULT.VALID is clear if none does. */
  Match = 2,
  Clear = 3,
  /** Makes every station a sweep older, and forgets those older than INDEX sweeps. */
  Age = 4,
  /** Forgets the stations on the set of ports in INDEX. */
  Flush = 5,
}

const KEY_FIELDS = { VLAN: bits(27, 16), ADDRESS: bits(15, 0) };

export const FDB = {
  KEY_HIGH: readWrite(0x00, KEY_FIELDS),
  KEY_LOW: readWrite(0x04),
  /** A set bit must match. */
  MASK_HIGH: readWrite(0x08, KEY_FIELDS),
  MASK_LOW: readWrite(0x0c),
  /** A `VLAN_ROW`, `RULE_ROW` or `STATION_ROW`. */
  RESULT: readWrite(0x10),
  COMMAND: writeOnly(0x14, { OPERATION: bits(22, 20), TABLE: bits(17, 16), INDEX: bits(15, 0) }),
  STATUS: readOnly(0x18, { BUSY: bit(0) }),
  /** One per `Table`. */
  ROWS: readOnly(0x20, {}, { count: 4 }),
  STATIONS: readOnly(0x30),
  STATION_MOVES: readOnly(0x34),
  /** Frames whose source was not learned because the table was full. */
  STATIONS_REFUSED: readOnly(0x38),
};

export const ANY_ROW = readWrite(0, { VALID: bit(31) });

/** Each field is a set of ports. */
export const VLAN_ROW = readWrite(0, {
  MEMBERS: bits(4, 0),
  UNTAGGED: bits(9, 5),
  /** Where frames go when no table knows their address. */
  FLOODS_INDIVIDUAL: bits(14, 10),
  FLOODS_GROUP: bits(19, 15),
  /** These get every group frame that no static rule keeps from them. */
  ALL_GROUPS: bits(24, 20),
});

export const RULE_ROW = readWrite(0, {
  FORWARD: bits(4, 0),
  /** Static table only: the ports that the other tables decide. */
  DEFER: bits(9, 5),
  QUEUE: bits(12, 10),
  /** Without it, the egress port's PRIORITY_MAP picks the queue. */
  USE_QUEUE: bit(13),
  TRANSPARENT_CLOCK: bit(14),
  EVENT: bit(15),
});

export const STATION_ROW = readOnly(0, { PORT: bits(2, 0) });

/** Where the groups of a port lie in the register bridge, whose endpoints have eight registers each. */
export const PORT_BYTES = 0x100;
export const CREDIT_SHAPER_OFFSET = 0x80;
export const AFDX_OFFSET = 0xa0;
export const TIME_TRIGGERED_OFFSET = 0xc0;

/** In the order of PORT.DROPS. A frame is counted at the port that it came by, or at the one whose queue lost it. */
export const DROP_REASONS = [
  'bad-fcs',
  'bad-length',
  'no-buffer',
  'not-in-vlan',
  'filtered',
  'link-down',
  'queue-full',
  'buffer-threshold',
  'unscheduled',
  'wrong-port',
  'wrong-length',
  'wrong-time',
  'overwritten',
  'window-too-short',
  'missed-slot',
];

/** Counters wrap at 2^32. */
export const PORT = {
  /** Clearing ENABLE empties the port's queues. */
  CONTROL: readWrite(0x00, { ENABLE: bit(0), LEARN: bit(1) }),
  /** It sets the MAC's speed, and the arbiter reckons with it. */
  BYTE_TIME: readWrite(0x04, { NS: bits(9, 0) }),
  VLAN: readWrite(0x08, { ID: bits(11, 0) }, { reset: 1 }),
  /** Four bits per priority, priority 0 lowest: its queue. */
  PRIORITY_MAP: readWrite(0x0c),
  /** Signed nanoseconds, added to the timestamps and to transparent clocks. */
  INGRESS_CORRECTION: readWrite(0x10),
  EGRESS_CORRECTION: readWrite(0x14),
  RELAY_DELAY: readWrite(0x18),
  RECEIVED: readOnly(0x20),
  SENT: readOnly(0x24),
  DROPS: readOnly(0x40, {}, { count: 16 }),
};

/** Bytes per second, both positive (section 4.4.4). */
export const CREDIT_SHAPER = {
  IDLE_SLOPE_HIGH: writeOnly(0x00, { VALUE: bits(18, 0) }),
  IDLE_SLOPE_LOW: writeOnly(0x04),
  SEND_SLOPE_HIGH: writeOnly(0x08, { VALUE: bits(18, 0) }),
  SEND_SLOPE_LOW: writeOnly(0x0c),
};

export const AFDX = {
  GAP: readWrite(0x00, { UNITS: bits(26, 0) }),
};

export const TIME_TRIGGERED = {
  /** START and END serve both WINDOW and SLOT. */
  START_HIGH: writeOnly(0x00),
  START_LOW: writeOnly(0x04),
  END_HIGH: writeOnly(0x08),
  END_LOW: writeOnly(0x0c),
  ADDRESS_HIGH: writeOnly(0x10, { VALUE: bits(15, 0) }),
  ADDRESS_LOW: writeOnly(0x14),
  /** Sets a cell's receive window, all at once. */
  WINDOW: writeOnly(0x18, { LENGTH: bits(26, 16), IN_PORTS: bits(12, 8), CELL: bits(3, 0) }),
  /** Appends to the send FIFO. */
  SLOT: writeOnly(0x1c, { CELL: bits(3, 0) }),
  /** Any write forgets the windows, the slots and the frames. */
  FLUSH: writeOnly(0x20),
  FREE_SLOTS: readOnly(0x24),
  /** Slots that found no frame at their start, and slots that began late. */
  EMPTY_SLOTS: readOnly(0x28),
  MISSED_SLOTS: readOnly(0x2c),
};

export const BUFFERS = {
  /** Reading it takes a buffer, with one reference. */
  ALLOCATE: readOnly(0x00, { VALID: bit(31), ID: bits(10, 0) }, { readAction: 'modify' }),
  RETAIN: writeOnly(0x04, { ID: bits(10, 0) }),
  RELEASE: writeOnly(0x08, { ID: bits(10, 0) }),
  FREE: readOnly(0x0c),
  TOTAL: readOnly(0x10),
  /** One per queue: it sheds frames while fewer buffers than this are free. */
  THRESHOLD: readWrite(0x20, { BUFFERS: bits(11, 0) }, { count: 8 }),
};

/** The ten-word header of Table 4.2. PRIORITY and TAGGED are ours. The frame's buffer holds it from its EtherType on. */
export const HEADER = {
  SOURCE_HIGH: readWrite(0x00),
  ADDRESSES: readWrite(0x04, { SOURCE_LOW: bits(31, 16), DESTINATION_HIGH: bits(15, 0) }),
  DESTINATION_LOW: readWrite(0x08),
  ORIGIN: readWrite(0x0c, { VLAN: bits(31, 20), IN_PORT: bits(19, 17), PACKET_ID: bits(16, 1), BYPASS_FDB: bit(0) }),
  ROUTE: readWrite(0x10, {
    OUT_PORTS: bits(31, 27),
    EVENT: bit(26),
    TRANSPARENT_CLOCK: bit(25),
    LENGTH: bits(24, 14),
    BUFFER: bits(13, 3),
  }),
  CLASS: readWrite(0x14, { QUEUE: bits(31, 29), PRIORITY: bits(28, 26), TAGGED: bit(25) }),
  INGRESS_HIGH: readWrite(0x18),
  INGRESS_LOW: readWrite(0x1c),
  EGRESS_HIGH: readWrite(0x20),
  EGRESS_LOW: readWrite(0x24),
};

/** The five-word transmit event of Table 4.3. */
export const EVENT = {
  ORIGIN: readOnly(0x00, { IN_PORT: bits(31, 29), PACKET_ID: bits(28, 13) }),
  INGRESS_HIGH: readOnly(0x04),
  INGRESS_LOW: readOnly(0x08),
  EGRESS_HIGH: readOnly(0x0c),
  EGRESS_LOW: readOnly(0x10),
};

/** Follows the `HEADER` of the CPU queue and the `EVENT` of an event queue. Either interrupts while it is not empty. */
export const FIFO = {
  LEVEL: readOnly(0x40),
  /** Any write moves the oldest entry into the registers. */
  POP: writeOnly(0x44),
  OVERRUNS: readOnly(0x48),
};

/** The CPU queue's way out: a second `HEADER`, at this offset. */
export const SEND_HEADER_OFFSET = 0x80;
export const CPU_SEND = {
  /** Any write sends the header, and with it the CPU's reference to its buffer. */
  SEND: writeOnly(0x40),
  /** What the next frame will carry. */
  PACKET_ID: readOnly(0x44, { VALUE: bits(15, 0) }),
};

export const MDC_HZ = 2_500_000;
export const MDIO = {
  /** Writing it starts a frame. */
  CONTROL: writeOnly(0x00, { WRITE: bit(26), PHY: bits(25, 21), REGISTER: bits(20, 16), DATA: bits(15, 0) }),
  STATUS: readOnly(0x04, { BUSY: bit(0) }),
  DATA: readOnly(0x08, { VALUE: bits(15, 0) }),
};

export const GPIO = {
  DATA: readWrite(0x00),
  /** A set bit makes its pin an input. */
  TRI: readWrite(0x04, {}, { reset: 0xffffffff }),
};

/** The STDIO and the configuration FIFO: 512 words each way between the CPU and the host PC, a byte in each. */
export const HOST_FIFO_WORDS = 512;
export const HOST_FIFO = {
  RECEIVE: readOnly(0x00, {}, { readAction: 'modify' }),
  SEND: writeOnly(0x04),
  STATUS: readOnly(0x08, { RECEIVED: bit(0), SEND_FULL: bit(1), SEND_EMPTY: bit(2) }),
  /** It drives the interrupt line. */
  INTERRUPT: readWrite(0x0c, { ARRIVED: bit(0, 'write-1-to-clear') }),
};
