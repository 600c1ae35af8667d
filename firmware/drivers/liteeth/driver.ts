import {
  ADDRESS_BYTES,
  attachInterrupt,
  copyBytes,
  type EthernetMac,
  HEADER_BYTES,
  type i32,
  increment,
  MAX_FRAME_BYTES,
  MacCounters,
  type MulticastFilter,
  polledLine,
  RegisterBlock,
  read32,
  Status,
  sleepMicros,
  storeWord,
  type u32,
} from 'tsfw/hal';
import { CopyingMac, wordsOf, writeBuffer } from '../copying-mac.ts';
import { CsrBlock } from '../litex-csr-block.ts';
import { EVENT, STROBE } from '../litex-registers.ts';
import { scanPhys } from '../phy/driver.ts';
import { isSentTo, LiteEthFilter } from './filter.ts';
import { LiteEthMdio } from './mdio.ts';
import * as R from './registers.ts';

const BROADCAST = new Uint8Array(ADDRESS_BYTES).fill(0xff);
const ADDRESS_WORDS = wordsOf(ADDRESS_BYTES);
/** Long enough for the slowest common PHYs. The design's own pulse, at power-up, is only 256 cycles. */
const PHY_RESET_US = 10_000;
const PHY_RECOVERY_US = 50_000;

/** The core has no reset, no enable and no address filter. The handler only masks it, and whoever must wait unmasks it. */
export class LiteEth extends CopyingMac implements EthernetMac {
  readonly mdio: LiteEthMdio;
  private readonly regs: CsrBlock;
  private readonly csrs: R.MacRegisters;
  private readonly phyRegs: RegisterBlock;
  private readonly phyCsrs: R.PhyRegisters;
  private readonly slots: R.Slots;
  private readonly buffers: u32;
  private readonly irq: i32;
  private readonly address = new Uint8Array(ADDRESS_BYTES);
  private filter: LiteEthFilter | null = null;
  private isStarted = false;
  /** Slots are used in turn, so the next is free whenever the queue has room. */
  private nextToSend: i32 = 0;
  private isNextFrameSuspect = false;
  /** How far the core's counts have been added to the driver's. */
  private countedDrops: u32 = 0;
  private countedCrcErrors: u32 = 0;

  constructor(description: R.LiteEthDescription) {
    super(R.abilitiesOf(description), new MacCounters());
    this.csrs = R.registersOf(description);
    this.regs = new CsrBlock(description);
    this.phyCsrs = R.phyRegistersOf(description);
    this.phyRegs = new RegisterBlock(description.ethphy?.base ?? 0);
    this.mdio = new LiteEthMdio(this.phyRegs, this.phyCsrs, description.clockHz);
    this.slots = R.slotsOf(description);
    this.buffers = description.buffers;
    this.irq = description.irq ?? polledLine();
  }

  useMulticastFilter(): MulticastFilter {
    this.filter ??= new LiteEthFilter();
    return this.filter;
  }

  start(address: Uint8Array): Status {
    copyBytes(this.address, 0, address, 0, ADDRESS_BYTES);
    this.release();
    this.onInterrupt();
    this.wakePhy();
    if (!this.isStarted) {
      // The core has been receiving since power-up.
      this.discardWaiting();
      this.countedCrcErrors = this.readCrcErrors();
      this.countedDrops = (this.regs.readCounter(this.csrs.WRITER_ERRORS) - this.countedCrcErrors) >>> 0;
      this.isStarted = true;
    }
    attachInterrupt(this.irq, this.onInterrupt);
    return Status.Ok;
  }

  /** The core has one count for frames that found no slot and frames of a bad length. Both are given as overruns. */
  readCounters(): MacCounters {
    const { counters } = this;
    if (!this.isStarted) return counters;
    const errors = this.regs.readCounter(this.csrs.WRITER_ERRORS);
    const crcErrors = this.readCrcErrors();
    // A bad FCS reaches its own count a little before the total, so the difference can step back.
    const newDrops = Math.max(0, (errors - crcErrors - this.countedDrops) | 0);
    this.countedDrops = (this.countedDrops + newDrops) >>> 0;
    counters.overruns = (counters.overruns + newDrops) >>> 0;
    counters.crcErrors = (crcErrors - this.countedCrcErrors) >>> 0;
    return counters;
  }

  protected readFrame(into: Uint8Array): i32 {
    const { regs, csrs } = this;
    // Other stations' frames must not keep the CPU here. The event is a level, so what is left interrupts at once.
    for (let seen = 0; seen < this.slots.rxSlots && regs.read(csrs.WRITER_EV_PENDING) !== 0; seen++) {
      const length = this.copyOldest(into);
      regs.write(csrs.WRITER_EV_PENDING, EVENT);
      if (length > 0) return length;
    }
    regs.write(csrs.WRITER_EV_ENABLE, EVENT);
    return 0;
  }

  protected hasRoom(): boolean {
    return this.regs.read(this.csrs.READER_READY) !== 0;
  }

  protected wakeOnRoom(): void {
    const { regs, csrs } = this;
    const events = csrs.READER_TIMESTAMP === null ? 1 : this.slots.txSlots;
    for (let cleared = 0; cleared < events; cleared++) regs.write(csrs.READER_EV_PENDING, EVENT);
    regs.write(csrs.READER_EV_ENABLE, EVENT);
  }

  protected writeFrame(frame: Uint8Array, length: i32): void {
    const { regs, csrs, slots } = this;
    writeBuffer(this.addressOf(slots.rxSlots + this.nextToSend), frame, length);
    regs.write(csrs.READER_SLOT, this.nextToSend);
    regs.writeWide(csrs.READER_LENGTH, length);
    regs.write(csrs.READER_START, STROBE);
    this.nextToSend = (this.nextToSend + 1) & (slots.txSlots - 1);
  }

  private readonly onInterrupt = (): void => {
    this.regs.write(this.csrs.WRITER_EV_ENABLE, 0);
    this.regs.write(this.csrs.READER_EV_ENABLE, 0);
  };

  /** Returns 0 for a frame that is not wanted. */
  private copyOldest(into: Uint8Array): i32 {
    const { regs, csrs, counters, filter } = this;
    if (this.isNextFrameSuspect) {
      this.isNextFrameSuspect = false;
      counters.overruns = increment(counters.overruns);
      return 0;
    }
    const slot = this.addressOf(regs.read(csrs.WRITER_SLOT));
    readWords(slot, into, 0, ADDRESS_WORDS);
    const isOurs = isSentTo(into, this.address, 0) || isSentTo(into, BROADCAST, 0);
    if (!isOurs && !filter?.admits(into)) return 0;
    const length = regs.readWide(csrs.WRITER_LENGTH);
    if (length < HEADER_BYTES || length > MAX_FRAME_BYTES) {
      counters.lengthErrors = increment(counters.lengthErrors);
      return 0;
    }
    readWords(slot, into, ADDRESS_WORDS, wordsOf(length));
    return length;
  }

  /**
   * Resets the PHY only if none answers. The same reset clears one side of the MAC's clock crossings, after which the
   * receiver replays stale words, and joins the last of them to the next frame.
   */
  private wakePhy(): void {
    const { CRG_RESET, MDIO_W } = this.phyCsrs;
    if (CRG_RESET === null) return;
    const isHeld = this.phyRegs.read(CRG_RESET) !== 0;
    if (!isHeld && (MDIO_W === null || scanPhys(this.mdio) >= 0)) return;
    this.phyRegs.write(CRG_RESET, 1);
    sleepMicros(PHY_RESET_US);
    this.phyRegs.write(CRG_RESET, 0);
    sleepMicros(PHY_RECOVERY_US);
    this.discardWaiting();
    this.isNextFrameSuspect = true;
  }

  private discardWaiting(): void {
    for (let slot = 0; slot < this.slots.rxSlots; slot++) this.regs.write(this.csrs.WRITER_EV_PENDING, EVENT);
  }

  private readCrcErrors(): u32 {
    const { CRC_ERRORS } = this.csrs;
    return CRC_ERRORS === null ? 0 : this.regs.readCounter(CRC_ERRORS);
  }

  private addressOf(slot: i32): u32 {
    return (this.buffers + slot * this.slots.slotSize) >>> 0;
  }
}

function readWords(address: u32, into: Uint8Array, first: i32, end: i32): void {
  for (let word = first; word < end; word++) storeWord(into, word, read32((address + 4 * word) >>> 0));
}
