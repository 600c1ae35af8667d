import {
  attachInterrupt,
  disableInterrupts,
  type i32,
  type Register,
  RegisterBlock,
  restoreInterrupts,
  Status,
  type u32,
  type Word,
} from 'tsfw/hal';
import * as R from './registers.ts';

const { CFGADDR, CFGDATA, FUNCTIONS } = R;
const { ID, COMMAND, LAYOUT, BAR, INTERRUPT } = R.HEADER;

/** Cards reach the lower 2 GiB of the CPU's addresses, unchanged. */
const DMA_MASK = 0x80000000;
const ENABLED = COMMAND.MEMORY.mask | COMMAND.MASTER.mask;
const BRIDGE = R.BRIDGE_SLOT * FUNCTIONS;

/** The host bridge of PCI bus 0. A function is named by its place (PCI's devfn): eight times its slot, plus its number. */
export class Ppc4xxPci {
  /** Counts the DMA transfers that memory refused, and wraps at 2^32. The card that made one has stopped. */
  aborts: u32 = 0;
  private readonly regs: RegisterBlock;

  constructor(private readonly description: R.Ppc4xxPciDescription) {
    this.regs = new RegisterBlock(description.base, { byteOrder: 'little' });
  }

  /** Sets up the address windows in both directions. Each card's driver may call it. */
  start(): void {
    const { regs } = this;
    const { windowBase, windowBytes, errorIrq } = this.description;
    // PMM0 maps the CPU's window onto the same PCI addresses. Its mask goes last, because that enables it.
    regs.write(R.PMM0LA, windowBase);
    regs.write(R.PMM0PCILA, windowBase);
    regs.write(R.PMM0PCIHA, 0);
    regs.write(R.PMM0MA, -windowBytes | R.PMM0MA.ENABLE.mask);
    // PTM1 maps PCI addresses onto memory, for the cards' DMA.
    regs.write(R.PTM1LA, 0);
    regs.write(R.PTM1MS, DMA_MASK | R.PTM1MS.ENABLE.mask);
    this.write(BRIDGE, COMMAND, ENABLED);
    attachInterrupt(errorIrq, this.onAbort);
  }

  /** Returns the place of the first function at or after `from`, or `Status.NoDevice`. */
  next(from: i32): i32 {
    for (let place = from; place < R.SLOTS * FUNCTIONS; place++) {
      const first = place & ~(FUNCTIONS - 1);
      // A card with one function may answer for all eight.
      if (place !== first && !LAYOUT.MULTIFUNCTION.isSet(this.read(first, LAYOUT))) continue;
      if (this.read(place, ID) !== R.ABSENT) return place;
    }
    return Status.NoDevice;
  }

  /** Returns the place of a function with this device and vendor ID, skipping `index` matches, or `Status.NoDevice`. */
  find(id: u32, index: i32): i32 {
    let place = this.next(0);
    for (let skipped = 0; place >= 0; place = this.next(place + 1)) {
      if (this.read(place, ID) === id && skipped++ === index) break;
    }
    return place;
  }

  /** Puts a function's first BAR at `address`, and lets it do DMA. Returns its interrupt, or a negative `Status`. */
  enable(place: i32, address: u32): i32 {
    const { windowBase, windowBytes, slotIrqs } = this.description;
    const slot = Math.trunc(place / FUNCTIONS);
    if (slot < 1 || slot > slotIrqs.length) return Status.Unsupported;
    // Size the BAR by writing all ones and reading it back. It must not decode meanwhile.
    this.write(place, COMMAND, 0);
    this.write(place, BAR, R.ABSENT);
    const lastOffset = (~this.read(place, BAR) | R.BAR_KIND) >>> 0;
    const fits = address >= windowBase && address - windowBase + lastOffset < windowBytes;
    if (!fits || (address & lastOffset) !== 0) return Status.Invalid;
    this.write(place, BAR, address);
    this.write(place, INTERRUPT, slotIrqs[slot - 1]);
    this.write(place, COMMAND, ENABLED | COMMAND.RECEIVED_TARGET_ABORT.mask);
    return slotIrqs[slot - 1];
  }

  read(place: i32, register: Register): u32 {
    const saved = this.select(place, register.offset);
    const value = this.regs.read(CFGDATA);
    restoreInterrupts(saved);
    return value;
  }

  write(place: i32, register: Register<'read-write'>, value: Word): void {
    const saved = this.select(place, register.offset);
    this.regs.write(CFGDATA, value >>> 0);
    restoreInterrupts(saved);
  }

  /** Writes CFGADDR with interrupts disabled, since the handler uses it too. The caller restores them. */
  private select(place: i32, offset: u32): u32 {
    const saved = disableInterrupts();
    this.regs.write(CFGADDR, CFGADDR.ENABLE.mask | (place << CFGADDR.FUNCTION.shift) | offset);
    return saved;
  }

  private readonly onAbort = (): void => {
    const command = this.read(BRIDGE, COMMAND);
    this.aborts = (this.aborts + COMMAND.SIGNALED_TARGET_ABORT.get(command)) >>> 0;
    this.write(BRIDGE, COMMAND, command);
  };
}
