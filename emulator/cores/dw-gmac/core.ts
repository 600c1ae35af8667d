import * as counterRegisters from '../../../firmware/drivers/dw-gmac/counter-registers.ts';
import { type Layout, layoutOf } from '../../../firmware/drivers/dw-gmac/descriptors.ts';
import type { DwGmacPart } from '../../../firmware/drivers/dw-gmac/part.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import { isFullDuplex, megabitsOf } from '../../../hal/contracts/ethernet-mac.ts';
import type { Field } from '../../../hal/registers.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import type { Signal } from '../../kernel/signal.ts';
import type { Jack } from '../../wires/ethernet.ts';

/** Each direction's FIFO, as on Cyclone V. */
export const FIFO_BYTES = 4096;

const { STATUS, INT_STATUS } = R;
const NORMAL = STATUS.TI.mask | STATUS.TU.mask | STATUS.RI.mask | STATUS.ERI.mask;
const SUMMARIES = STATUS.NIS.mask | STATUS.AIS.mask;
export const LPI_EVENTS =
  R.LPI_CTRL.TLPIEN.mask | R.LPI_CTRL.TLPIEX.mask | R.LPI_CTRL.RLPIEN.mask | R.LPI_CTRL.RLPIEX.mask;

/** What the blocks of the model share: the registers, the link and the interrupt line. */
export class Core {
  readonly regs: RegisterFile;
  readonly layout: Layout;
  readonly busBytes: number;
  private readonly irq: Signal;

  constructor(
    readonly machine: Machine,
    readonly name: string,
    readonly part: DwGmacPart,
    readonly jack: Jack,
  ) {
    const absent = part.hashBins === 64 ? { HASH: null } : { HASH_HIGH: null, HASH_LOW: null };
    this.regs = new RegisterFile(name, { ...R, ...counterRegisters, ...absent }, machine.diagnostics);
    this.layout = layoutOf(part.descriptors);
    this.busBytes = part.busBytes ?? 4;
    this.irq = machine.irq(part.irq);
    this.regs.onRead(INT_STATUS, () => this.macEvents());
    this.regs.onRead(STATUS, () => this.regs.state(STATUS).value | this.macInterrupts());
    for (const register of [STATUS, R.INT_ENABLE, R.INT_MASK, R.MMC_RX_MASK, R.MMC_TX_MASK]) {
      this.regs.onWrite(register, () => this.updateInterrupt());
    }
  }

  get hasLongDescriptors(): boolean {
    return this.layout.isEnhanced && this.regs.isSet(R.BUS_MODE.ATDS);
  }

  /** The speed that the MAC is set to. */
  get megabits(): number {
    if (!this.regs.isSet(R.CONFIG.PS)) return 1000;
    return this.regs.isSet(R.CONFIG.FES) ? 100 : 10;
  }

  get matchesSpeed(): boolean {
    return this.megabits === megabitsOf(this.jack.link);
  }

  get matchesDuplex(): boolean {
    return this.regs.isSet(R.CONFIG.DM) === isFullDuplex(this.jack.link);
  }

  raise(event: Field): void {
    this.regs.put(event, true);
    this.updateInterrupt();
  }

  updateInterrupt(): void {
    const status = this.regs.state(STATUS);
    const enabled = this.regs.state(R.INT_ENABLE).value;
    const pending = status.value & enabled & ~SUMMARIES;
    if ((pending & NORMAL) !== 0) status.value |= STATUS.NIS.mask;
    if ((pending & ~NORMAL) !== 0) status.value |= STATUS.AIS.mask;
    this.irq.set((status.value & enabled & SUMMARIES) !== 0 || this.macInterrupts() !== 0);
  }

  drop(reason: DropReason, frame: Uint8Array): void {
    const { probes, ports } = this.machine;
    probes.onDrop?.(ports.indexOf(this.jack), reason, frame);
  }

  violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }

  unmodelled(message: string): void {
    this.machine.diagnostics.unmodelled(this.name, message);
  }

  private macEvents(): number {
    const { regs } = this;
    const received = (regs.state(R.MMC_RX_INT).value & ~regs.state(R.MMC_RX_MASK).value) !== 0;
    const sent = (regs.state(R.MMC_TX_INT).value & ~regs.state(R.MMC_TX_MASK).value) !== 0;
    return (
      INT_STATUS.MMC.of(+(received || sent)) |
      INT_STATUS.MMC_RX.of(+received) |
      INT_STATUS.MMC_TX.of(+sent) |
      INT_STATUS.TS.of(+(regs.state(R.TS_STATUS).value !== 0)) |
      INT_STATUS.LPI.of(+((regs.state(R.LPI_CTRL).value & LPI_EVENTS) !== 0))
    );
  }

  private macInterrupts(): number {
    const events = this.macEvents() & ~this.regs.state(R.INT_MASK).value;
    return (
      STATUS.GMI.of(INT_STATUS.MMC.get(events)) |
      STATUS.TTI.of(INT_STATUS.TS.get(events)) |
      STATUS.GLPII.of(INT_STATUS.LPI.get(events))
    );
  }
}
