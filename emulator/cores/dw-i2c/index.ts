import type { DwI2cPart } from '../../../firmware/drivers/dw-i2c/part.ts';
import * as R from '../../../firmware/drivers/dw-i2c/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { Signal } from '../../kernel/signal.ts';
import { I2cWire, i2cWireOf } from '../../wires/i2c.ts';
import { offerI2cFaults } from '../../wires/i2c-faults.ts';
import { Core } from './core.ts';
import { Master } from './master.ts';
import { Slave } from './slave.ts';

interface Description extends DwI2cPart {
  /** An earlier controller whose bus this one shares. */
  readonly bus?: string;
  /** False for a build that cannot clear a stuck bus, such as Cyclone V's. */
  readonly busClear?: boolean;
  /** The build accepts speed 3. */
  readonly highSpeed?: boolean;
}

const WINDOW_BYTES = 0x100;
const RAW = R.RAW_INTR_STAT;
const CLEARED_BY = new Map<Register, number>([
  [R.CLR_INTR, ~0],
  [R.CLR_RX_UNDER, RAW.RX_UNDER.mask],
  [R.CLR_RX_OVER, RAW.RX_OVER.mask],
  [R.CLR_TX_OVER, RAW.TX_OVER.mask],
  [R.CLR_RD_REQ, RAW.RD_REQ.mask],
  [R.CLR_TX_ABRT, RAW.TX_ABRT.mask],
  [R.CLR_RX_DONE, RAW.RX_DONE.mask],
  [R.CLR_ACTIVITY, RAW.ACTIVITY.mask],
  [R.CLR_STOP_DET, RAW.STOP_DET.mask],
  [R.CLR_START_DET, RAW.START_DET.mask],
  [R.CLR_GEN_CALL, RAW.GEN_CALL.mask],
]);
const CLEARED_BY_DISABLING =
  RAW.RX_UNDER.mask | RAW.RX_OVER.mask | RAW.TX_OVER.mask | RAW.ACTIVITY.mask | RAW.GEN_CALL.mask;
/** The shortest SCL period of each speed. */
const STANDARD_PERIOD_NS = 10_000;
const FAST_PERIOD_NS = 2500;

/** Synopsys DW_apb_i2c. */
export default class DwI2cModel {
  readonly i2c: I2cWire;
  /** The DMA handshake. */
  readonly transmitRequest = new Signal();
  readonly receiveRequest = new Signal();
  private readonly regs: RegisterFile;
  private readonly irq: Signal;
  private readonly core: Core;
  private readonly master: Master;
  private readonly slave: Slave;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly description: Description,
  ) {
    const { base, bus, clockHz, irq, stopsWhenEmpty = false } = description;
    this.i2c = bus === undefined ? new I2cWire(machine.clock) : i2cWireOf(machine, name, bus);
    this.regs = new RegisterFile(name, R, machine.diagnostics);
    this.irq = machine.irq(irq);
    this.core = new Core(this.regs, this.i2c, () => this.updateLines());
    this.master = new Master(this.core, machine.clock, 1e9 / clockHz, stopsWhenEmpty);
    this.slave = new Slave(this.core);
    this.i2c.attach(this.slave);
    if (description.highSpeed) this.regs.put(R.COMP_PARAM_1.MAX_SPEED, R.Speed.High);
    this.connectSettings();
    this.connectStatus();
    machine.bus.map(name, base, WINDOW_BYTES, this.regs);
    if (bus === undefined) offerI2cFaults(machine.faults, name, this.i2c);
    machine.faults.offer('power-cut', name, () => {
      const wasEnabled = this.core.isEnabled;
      this.regs.state(R.ENABLE).value = 0;
      this.regs.state(R.INTR_MASK).value = 0;
      this.enableWritten(wasEnabled);
    });
  }

  private get isRunning(): boolean {
    return this.core.isEnabled || this.master.isActive;
  }

  private connectSettings(): void {
    const { regs, core } = this;
    this.lock(R.CON, () => this.settleControl());
    this.lock(R.SAR);
    this.lock(R.FS_SPKLEN);
    this.lock(R.TAR, undefined, () => regs.isSet(R.CON.MASTER_MODE) && !this.master.isActive && !core.commands.length);
    for (const { COUNT, min } of [
      { COUNT: R.SS_SCL_HCNT.COUNT, min: R.MIN_HIGH_COUNT },
      { COUNT: R.FS_SCL_HCNT.COUNT, min: R.MIN_HIGH_COUNT },
      { COUNT: R.SS_SCL_LCNT.COUNT, min: R.MIN_LOW_COUNT },
      { COUNT: R.FS_SCL_LCNT.COUNT, min: R.MIN_LOW_COUNT },
    ]) {
      this.lock(COUNT.register, () => regs.put(COUNT, Math.max(min, regs.get(COUNT))));
    }
    for (const register of [R.INTR_MASK, R.RX_TL, R.TX_TL, R.DMA_CR, R.DMA_TDLR, R.DMA_RDLR]) {
      regs.onWrite(register, () => this.updateLines());
    }
    regs.onWrite(R.ENABLE, (_, previous) => this.enableWritten(R.ENABLE.ENABLE.isSet(previous)));
    regs.onWrite(R.DATA_CMD, (command) => this.queue(command));
  }

  private connectStatus(): void {
    const { regs, core } = this;
    regs.onRead(R.DATA_CMD, () => this.takeByte());
    regs.onRead(RAW, () => this.interrupts());
    regs.onRead(R.INTR_STAT, () => this.interrupts() & regs.state(R.INTR_MASK).value);
    regs.onRead(R.TXFLR, () => core.commands.length);
    regs.onRead(R.RXFLR, () => core.received.length);
    regs.onRead(R.STATUS, () => this.status());
    regs.onRead(R.ENABLE_STATUS, () =>
      this.isRunning ? R.ENABLE_STATUS.IC_EN.mask : regs.state(R.ENABLE_STATUS).value,
    );
    for (const [register, mask] of CLEARED_BY) regs.onRead(register, () => this.clearInterrupts(mask));
  }

  /** Makes a register ignore writes while the core runs. */
  private lock(register: Register, written?: () => void, isOpenAnyway?: () => boolean): void {
    this.regs.onWrite(register, (_, previous) => {
      const state = this.regs.state(register);
      if (this.isRunning && !isOpenAnyway?.()) {
        state.value = previous;
        this.violation('write-while-enabled', `${state.name} ignores writes while the controller is enabled`);
      } else {
        written?.();
      }
    });
  }

  private settleControl(): void {
    const { regs } = this;
    const fastest = regs.get(R.COMP_PARAM_1.MAX_SPEED);
    regs.put(R.CON.SPEED, Math.min(regs.get(R.CON.SPEED) || fastest, fastest));
    if (this.description.busClear === false) regs.put(R.CON.BUS_CLEAR, false);
    if (regs.isSet(R.CON.MASTER_MODE) && !regs.isSet(R.CON.SLAVE_DISABLE)) {
      this.violation('master-and-slave', 'CON enables the master and the slave together');
    }
  }

  private enableWritten(wasEnabled: boolean): void {
    const { regs, core, master } = this;
    if (wasEnabled && !core.isEnabled) {
      this.slave.disable();
      core.flush();
      regs.state(RAW).value &= ~CLEARED_BY_DISABLING;
    }
    if (!wasEnabled && core.isEnabled) core.flush();
    if (regs.isSet(R.ENABLE.SDA_STUCK_RECOVERY) && regs.isSet(R.CON.BUS_CLEAR)) {
      this.i2c.clear(master.lowNs + master.highNs, (freed) => {
        regs.put(R.ENABLE.SDA_STUCK_RECOVERY, false);
        regs.put(R.STATUS.SDA_STUCK_NOT_RECOVERED, !freed);
      });
    }
    master.wake();
    this.updateLines();
  }

  private queue(command: number): void {
    const { core, regs } = this;
    if (!core.isEnabled) {
      this.violation('command-while-disabled', 'DATA_CMD drops writes while the controller is disabled');
    } else if (core.commands.length === R.FIFO_DEPTH) {
      this.violation('transmit-overflow', 'DATA_CMD was written while the transmit FIFO was full');
      core.raise(RAW.TX_OVER);
    } else if (!core.isAborted) {
      core.commands.push(command);
      if (regs.isSet(R.CON.SLAVE_DISABLE)) this.wakeMaster();
      else this.i2c.resume();
      this.updateLines();
    }
  }

  private wakeMaster(): void {
    const { master, regs } = this;
    if (!master.isActive) {
      const periodNs = master.lowNs + master.highNs;
      const speed = regs.get(R.CON.SPEED);
      if (speed === R.Speed.High) {
        this.machine.diagnostics.unmodelled(this.name, 'high-speed transfers run at the fast-mode counts');
      } else if (Math.round(periodNs) < (speed === R.Speed.Standard ? STANDARD_PERIOD_NS : FAST_PERIOD_NS)) {
        this.violation('scl-too-fast', `the SCL counts give ${Math.round(1e6 / periodNs)} kHz`);
      }
      if (regs.isSet(R.CON.TEN_BIT_MASTER) !== regs.isSet(R.TAR.TEN_BIT)) {
        this.violation('address-width', 'CON bit 4 and TAR bit 12 disagree, and builds differ in which they obey');
      }
    }
    master.wake();
  }

  private takeByte(): number {
    const byte = this.core.received.shift();
    if (byte === undefined) {
      this.violation('receive-underflow', 'DATA_CMD was read while the receive FIFO was empty');
      this.regs.put(RAW.RX_UNDER, true);
    }
    this.updateLines();
    return byte ?? 0;
  }

  private clearInterrupts(mask: number): number {
    const { regs } = this;
    const { SBYTE_NORSTRT } = R.TX_ABRT_SOURCE;
    regs.state(RAW).value &= ~mask;
    if (RAW.TX_ABRT.isSet(mask)) {
      const persists = regs.isSet(SBYTE_NORSTRT) && this.master.conflict() === SBYTE_NORSTRT;
      regs.state(R.TX_ABRT_SOURCE).value = persists ? SBYTE_NORSTRT.mask : 0;
    }
    this.updateLines();
    return 0;
  }

  private interrupts(): number {
    const { regs, core } = this;
    const full = core.received.length > Math.min(regs.get(R.RX_TL.LEVEL), R.FIFO_DEPTH - 1);
    const empty = this.isRunning && core.commands.length <= regs.get(R.TX_TL.LEVEL);
    return regs.state(RAW).value | RAW.RX_FULL.of(+full) | RAW.TX_EMPTY.of(+empty);
  }

  private status(): number {
    const { commands, received } = this.core;
    return (
      this.regs.state(R.STATUS).value |
      R.STATUS.ACTIVITY.of(+(this.master.isActive || this.slave.isActive)) |
      R.STATUS.TFNF.of(+(commands.length < R.FIFO_DEPTH)) |
      R.STATUS.TFE.of(+(commands.length === 0)) |
      R.STATUS.RFNE.of(+(received.length > 0)) |
      R.STATUS.RFF.of(+(received.length === R.FIFO_DEPTH)) |
      R.STATUS.MST_ACTIVITY.of(+this.master.isActive) |
      R.STATUS.SLV_ACTIVITY.of(+this.slave.isActive)
    );
  }

  private updateLines(): void {
    const { regs, core } = this;
    this.irq.set((this.interrupts() & regs.state(R.INTR_MASK).value) !== 0);
    const wantsCommands = core.isEnabled && core.commands.length <= regs.get(R.DMA_TDLR.LEVEL);
    this.transmitRequest.set(regs.isSet(R.DMA_CR.TDMAE) && wantsCommands);
    this.receiveRequest.set(regs.isSet(R.DMA_CR.RDMAE) && core.received.length > regs.get(R.DMA_RDLR.LEVEL));
  }

  private violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }
}
