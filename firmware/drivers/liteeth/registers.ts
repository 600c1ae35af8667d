// LiteEth's MAC as a LiteX CPU sees it, and the block of its PHY. The "writer" receives, and the "reader" sends.

import { type i32, LinkMode, type u32 } from 'tsfw/hal';
import { type CsrBlockDescription, CsrLayout, type Csrs, consecutiveCsrs } from '../litex-registers.ts';

export interface LiteEthDescription extends CsrBlockDescription {
  readonly irq?: i32;
  /** The system clock. */
  readonly clockHz: u32;
  /** The base of memory `ethmac`: the receive slots, and then the send slots. */
  readonly buffers: u32;
  /** The defaults are 2, 2 and 2048. */
  readonly rxSlots?: i32;
  readonly txSlots?: i32;
  readonly slotSize?: i32;
  /** The `LinkMode`s of its PHY interface. The default is MII's: 10 and 100 Mbit/s. LiteEth has no half duplex. */
  readonly abilities?: i32;
  /** The block with the PHY's reset and MDIO, as far as it has them. */
  readonly ethphy?: { readonly base: u32; readonly csrs?: Csrs };
  /** For the model: the name of its PHY or fixed link. */
  readonly phy: string;
  /** For the model: the erratum by which a frame with a bad FCS is delivered as good. */
  readonly deliversBadFcs?: boolean;
}

export const DEFAULT_CSRS: Csrs = consecutiveCsrs(
  ...['slot', 'length', 'errors', 'ev_status', 'ev_pending', 'ev_enable'].map((name) => `sram_writer_${name}`),
  ...['start', 'ready', 'level', 'slot', 'length'].map((name) => `sram_reader_${name}`),
  ...['ev_status', 'ev_pending', 'ev_enable'].map((name) => `sram_reader_${name}`),
  ...['preamble_crc', 'rx_datapath_preamble_errors', 'rx_datapath_crc_errors'],
);

export const DEFAULT_PHY_CSRS: Csrs = consecutiveCsrs('crg_reset', 'mdio_w', 'mdio_r');

/** The longest frame that a slot takes. */
export const SLOT_FRAME_BYTES = 1530;

/** The bits of MDIO_W. MDIO_R has the line's level in bit 0. */
export enum MdioPin {
  Clock = 1,
  OutputEnable = 2,
  Data = 4,
}

export type MacRegisters = ReturnType<typeof registersOf>;
export type PhyRegisters = ReturnType<typeof phyRegistersOf>;
export type Slots = Readonly<Record<'rxSlots' | 'txSlots' | 'slotSize', i32>>;

export function registersOf(description: LiteEthDescription) {
  const layout = new CsrLayout('LiteEth', description, DEFAULT_CSRS);
  // The counters have had three prefixes.
  const counter = (name: string) => layout.optionalStatus(`rx_datapath_${name}`, `core_${name}`, name);
  return {
    /** The slot and the length of the oldest frame. */
    WRITER_SLOT: layout.status('sram_writer_slot'),
    WRITER_LENGTH: layout.status('sram_writer_length'),
    /** Frames that were dropped, for any reason. */
    WRITER_ERRORS: layout.status('sram_writer_errors'),
    WRITER_TIMESTAMP: layout.optionalStatus('sram_writer_timestamp'),
    /** The event is a level: a frame waits. Clearing it frees the slot. */
    WRITER_EV_STATUS: layout.status('sram_writer_ev_status'),
    WRITER_EV_PENDING: layout.storage('sram_writer_ev_pending'),
    WRITER_EV_ENABLE: layout.storage('sram_writer_ev_enable'),
    /** A write queues READER_SLOT and READER_LENGTH. It is lost unless READER_READY is 1. */
    READER_START: layout.storage('sram_reader_start'),
    READER_READY: layout.status('sram_reader_ready'),
    READER_LEVEL: layout.status('sram_reader_level'),
    READER_SLOT: layout.storage('sram_reader_slot'),
    READER_LENGTH: layout.storage('sram_reader_length'),
    READER_TIMESTAMP_SLOT: layout.optionalStatus('sram_reader_timestamp_slot'),
    READER_TIMESTAMP: layout.optionalStatus('sram_reader_timestamp'),
    /** The event is that a frame has left its slot. With timestamps, it must be cleared once for each frame. */
    READER_EV_STATUS: layout.status('sram_reader_ev_status'),
    READER_EV_PENDING: layout.storage('sram_reader_ev_pending'),
    READER_EV_ENABLE: layout.storage('sram_reader_ev_enable'),
    PREAMBLE_CRC: layout.optionalStatus('preamble_crc'),
    PREAMBLE_ERRORS: counter('preamble_errors'),
    CRC_ERRORS: counter('crc_errors'),
  };
}

/** Each of these is a few bits, so the width of the bus does not move them. */
export function phyRegistersOf({ ethphy = { base: 0, csrs: {} } }: LiteEthDescription) {
  const layout = new CsrLayout("LiteEth's PHY block", ethphy, DEFAULT_PHY_CSRS);
  return {
    /** 1 holds the PHY's reset pin, and the MAC's side of the clock crossings, in reset. */
    CRG_RESET: layout.optionalStorage('crg_reset'),
    MDIO_W: layout.optionalStorage('mdio_w'),
    MDIO_R: layout.has('mdio_w') ? layout.status('mdio_r') : null,
  };
}

export function slotsOf({ rxSlots = 2, txSlots = 2, slotSize = 2048 }: LiteEthDescription): Slots {
  // With one receive slot, LiteEth still alternates between two.
  checkPowerOfTwo('rxSlots', rxSlots, 2);
  checkPowerOfTwo('txSlots', txSlots, 1);
  checkPowerOfTwo('slotSize', slotSize, 2048);
  return { rxSlots, txSlots, slotSize };
}

export function abilitiesOf({ abilities = LinkMode.Full10 | LinkMode.Full100 }: LiteEthDescription): i32 {
  if (abilities === 0 || (abilities & ~(LinkMode.Full10 | LinkMode.Full100 | LinkMode.Full1000)) !== 0) {
    throw new RangeError("LiteEth's abilities must be full-duplex modes, such as LinkMode.Full1000.");
  }
  return abilities;
}

function checkPowerOfTwo(name: string, value: number, least: number): void {
  if (!(value >= least && Number.isInteger(Math.log2(value)))) {
    throw new RangeError(`LiteEth's ${name} is ${value}: it must be a power of two, and at least ${least}.`);
  }
}
