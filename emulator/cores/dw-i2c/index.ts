import type { DwI2cPart } from '../../../firmware/drivers/dw-i2c/part.ts';
import * as R from '../../../firmware/drivers/dw-i2c/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Signal } from '../../kernel/signal.ts';
import type { Core } from '../../model.ts';
import type { I2cWire } from '../../wires/i2c.ts';
import { i2cBusFor } from '../../wires/i2c-faults.ts';
import { Controller } from './core.ts';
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

interface DwI2c {
  readonly i2c: I2cWire;
  /** The DMA handshake. */
  readonly transmitRequest: Signal;
  readonly receiveRequest: Signal;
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
export default function dwI2c(core: Core, description: Description, machine: Machine): DwI2c {
  const { bus, clockHz, stopsWhenEmpty = false } = description;
  const i2c = i2cBusFor(machine, core.name, bus);
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const [transmitRequest, receiveRequest] = [new Signal(), new Signal()];
  const controller = new Controller(regs, i2c, updateLines);
  const { commands, received } = controller;
  const master = new Master(controller, machine.clock, 1e9 / clockHz, stopsWhenEmpty);
  const slave = new Slave(controller);
  const isRunning = (): boolean => controller.isEnabled || master.isActive;
  i2c.attach(slave);
  if (description.highSpeed) regs.put(R.COMP_PARAM_1.MAX_SPEED, R.Speed.High);

  function interrupts(): number {
    const full = received.length > Math.min(regs.get(R.RX_TL.LEVEL), R.FIFO_DEPTH - 1);
    const empty = isRunning() && commands.length <= regs.get(R.TX_TL.LEVEL);
    return regs.getWord(RAW) | RAW.RX_FULL.of(+full) | RAW.TX_EMPTY.of(+empty);
  }

  function updateLines(): void {
    core.setInterrupt((interrupts() & regs.getWord(R.INTR_MASK)) !== 0);
    const wantsCommands = controller.isEnabled && commands.length <= regs.get(R.DMA_TDLR.LEVEL);
    transmitRequest.set(regs.isSet(R.DMA_CR.TDMAE) && wantsCommands);
    receiveRequest.set(regs.isSet(R.DMA_CR.RDMAE) && received.length > regs.get(R.DMA_RDLR.LEVEL));
  }

  function followEnable(wasEnabled: boolean): void {
    if (wasEnabled && !controller.isEnabled) {
      slave.disable();
      regs.take(RAW, CLEARED_BY_DISABLING);
    }
    if (wasEnabled !== controller.isEnabled) controller.flush();
    if (regs.isSet(R.ENABLE.SDA_STUCK_RECOVERY) && regs.isSet(R.CON.BUS_CLEAR)) {
      i2c.clear(master.lowNs + master.highNs, (freed) => {
        regs.put(R.ENABLE.SDA_STUCK_RECOVERY, false);
        regs.put(R.STATUS.SDA_STUCK_NOT_RECOVERED, !freed);
      });
    }
    master.wake();
    updateLines();
  }

  function checkMaster(): void {
    const periodNs = master.lowNs + master.highNs;
    const speed = regs.get(R.CON.SPEED);
    if (speed === R.Speed.High) core.unmodelled('high-speed transfers run at the fast-mode counts');
    else if (Math.round(periodNs) < (speed === R.Speed.Standard ? STANDARD_PERIOD_NS : FAST_PERIOD_NS)) {
      core.violation('scl-too-fast', `the SCL counts give ${Math.round(1e6 / periodNs)} kHz`);
    }
    if (regs.isSet(R.CON.TEN_BIT_MASTER) !== regs.isSet(R.TAR.TEN_BIT)) {
      core.violation('address-width', 'CON bit 4 and TAR bit 12 disagree, and builds differ in which they obey');
    }
  }

  const lock = {
    isLocked: isRunning,
    rule: 'write-while-enabled',
    why: 'ignores writes while the controller is enabled',
  };
  const isIdleMaster = (): boolean => regs.isSet(R.CON.MASTER_MODE) && !master.isActive && commands.length === 0;
  regs.lock(R.TAR, { ...lock, isLocked: () => isRunning() && !isIdleMaster() });
  for (const register of [R.SAR, R.FS_SPKLEN]) regs.lock(register, lock);
  regs.lock(R.CON, lock, () => {
    const fastest = regs.get(R.COMP_PARAM_1.MAX_SPEED);
    regs.put(R.CON.SPEED, Math.min(regs.get(R.CON.SPEED) || fastest, fastest));
    if (description.busClear === false) regs.put(R.CON.BUS_CLEAR, false);
    if (regs.isSet(R.CON.MASTER_MODE) && !regs.isSet(R.CON.SLAVE_DISABLE)) {
      core.violation('master-and-slave', 'CON enables the master and the slave together');
    }
  });
  const lockCount = ({ COUNT }: typeof R.SS_SCL_HCNT, min: number): void =>
    regs.lock(COUNT.register, lock, () => regs.put(COUNT, Math.max(min, regs.get(COUNT))));
  for (const high of [R.SS_SCL_HCNT, R.FS_SCL_HCNT]) lockCount(high, R.MIN_HIGH_COUNT);
  for (const low of [R.SS_SCL_LCNT, R.FS_SCL_LCNT]) lockCount(low, R.MIN_LOW_COUNT);
  for (const register of [R.INTR_MASK, R.RX_TL, R.TX_TL, R.DMA_CR, R.DMA_TDLR, R.DMA_RDLR]) {
    regs.onWrite(register, updateLines);
  }
  regs.onWrite(R.ENABLE, (_, previous) => followEnable(R.ENABLE.ENABLE.isSet(previous)));
  regs.onWrite(R.DATA_CMD, (command) => {
    if (!controller.isEnabled) {
      core.violation('command-while-disabled', 'DATA_CMD drops writes while the controller is disabled');
    } else if (commands.length === R.FIFO_DEPTH) {
      core.violation('transmit-overflow', 'DATA_CMD was written while the transmit FIFO was full');
      controller.raise(RAW.TX_OVER);
    } else if (!controller.isAborted) {
      commands.push(command);
      const isMaster = regs.isSet(R.CON.SLAVE_DISABLE);
      if (isMaster && !master.isActive) checkMaster();
      if (isMaster) master.wake();
      else i2c.resume();
      updateLines();
    }
  });

  regs.onRead(R.DATA_CMD, () => {
    const byte = received.shift();
    if (byte === undefined) {
      core.violation('receive-underflow', 'DATA_CMD was read while the receive FIFO was empty');
      regs.put(RAW.RX_UNDER, true);
    }
    updateLines();
    return byte ?? 0;
  });
  regs.onRead(RAW, interrupts);
  regs.onRead(R.INTR_STAT, () => interrupts() & regs.getWord(R.INTR_MASK));
  regs.onRead(R.TXFLR, () => commands.length);
  regs.onRead(R.RXFLR, () => received.length);
  regs.onRead(R.STATUS, () => {
    const { ACTIVITY, MST_ACTIVITY, SLV_ACTIVITY, TFNF, TFE, RFNE, RFF } = R.STATUS;
    const roles = MST_ACTIVITY.of(+master.isActive) | SLV_ACTIVITY.of(+slave.isActive);
    const transmit = TFNF.of(+(commands.length < R.FIFO_DEPTH)) | TFE.of(+(commands.length === 0));
    const receive = RFNE.of(+(received.length > 0)) | RFF.of(+(received.length === R.FIFO_DEPTH));
    return regs.getWord(R.STATUS) | ACTIVITY.of(+(roles !== 0)) | roles | transmit | receive;
  });
  regs.onRead(R.ENABLE_STATUS, () => (isRunning() ? R.ENABLE_STATUS.IC_EN.mask : regs.getWord(R.ENABLE_STATUS)));
  for (const [register, mask] of CLEARED_BY) {
    regs.onRead(register, () => {
      const { SBYTE_NORSTRT } = R.TX_ABRT_SOURCE;
      regs.take(RAW, mask);
      if (RAW.TX_ABRT.isSet(mask))
        regs.take(R.TX_ABRT_SOURCE, master.conflict() === SBYTE_NORSTRT ? ~SBYTE_NORSTRT.mask : ~0);
      updateLines();
      return 0;
    });
  }
  core.onReset(() => {
    const wasEnabled = controller.isEnabled;
    for (const register of [R.ENABLE, R.INTR_MASK]) regs.putWord(register, 0);
    followEnable(wasEnabled);
  });
  return { i2c, transmitRequest, receiveRequest };
}
