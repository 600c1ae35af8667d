import * as R from '../../../firmware/drivers/dw-i2c/registers.ts';
import { I2C_GENERAL_CALL, I2C_TEN_BIT } from '../../../hal/contracts/i2c-bus.ts';
import { RELEASED } from '../../wires/i2c.ts';
import { I2cTarget, tenBitHeader } from '../../wires/i2c-target.ts';
import type { Controller } from './core.ts';

const ABORT = R.TX_ABRT_SOURCE;
const RAW = R.RAW_INTR_STAT;

/** The slave state machine, and the START and STOP detectors that work in either role. */
export class Slave extends I2cTarget {
  /** RD_REQ has been raised for the byte that the master is waiting for. */
  private requested = false;
  private sending = 0;

  constructor(private readonly core: Controller) {
    super();
  }

  get isActive(): boolean {
    return this.isSelected;
  }

  /** Disabling the core ends its part in a transfer, and frees SCL. */
  disable(): void {
    this.core.regs.put(R.ENABLE_STATUS.SLV_DISABLED_WHILE_BUSY, this.isSelected);
    this.core.regs.put(R.ENABLE_STATUS.SLV_RX_DATA_LOST, this.isSelected && this.core.received.length > 0);
    if (this.isSelected) this.core.wire.resume();
    this.deselect();
  }

  override start(): void {
    super.start();
    if (!this.core.isEnabled) return;
    this.core.raise(RAW.ACTIVITY);
    this.core.raise(RAW.START_DET);
  }

  override stop(): void {
    super.stop();
    if (this.core.isEnabled) this.core.raise(RAW.STOP_DET);
  }

  protected override answersHeader(header: number): boolean {
    return this.isListening && this.address >= I2C_TEN_BIT && tenBitHeader(this.address) === header;
  }

  protected select(address: number, isRead: boolean): boolean {
    if (!this.isListening) return false;
    if (address === I2C_GENERAL_CALL && this.core.regs.isSet(R.ACK_GENERAL_CALL.ACK)) {
      this.core.raise(RAW.GEN_CALL);
      return true;
    }
    if (address !== this.address) return false;
    this.requested = false;
    if (isRead) this.dropStaleBytes();
    return true;
  }

  protected write(byte: number): boolean {
    if (this.core.regs.isSet(R.SLV_DATA_NACK_ONLY.NACK)) return false;
    this.core.deliver(byte);
    return true;
  }

  protected read(): number | null {
    const { core } = this;
    if (core.commands.length === 0) {
      if (!this.requested) core.raise(RAW.RD_REQ);
      this.requested = true;
      return null;
    }
    this.requested = false;
    const command = core.takeCommand();
    this.sending = R.DATA_CMD.DAT.get(command);
    if (!R.DATA_CMD.READ.isSet(command)) return this.sending;
    core.abort(ABORT.SLVRD_INTX);
    this.deselect();
    return RELEASED;
  }

  protected override sent(byte: number, acknowledged: boolean): void {
    if (byte !== this.sending) {
      this.deselect();
      this.core.abort(ABORT.SLV_ARBLOST, ABORT.ARB_LOST);
    } else if (!acknowledged) {
      this.core.raise(RAW.RX_DONE);
      this.dropStaleBytes();
    }
  }

  private get isListening(): boolean {
    return this.core.isEnabled && !this.core.regs.isSet(R.CON.SLAVE_DISABLE);
  }

  private get address(): number {
    const address = this.core.regs.get(R.SAR.ADDRESS);
    return this.core.regs.isSet(R.CON.TEN_BIT_SLAVE) ? I2C_TEN_BIT | address : address & 0x7f;
  }

  private dropStaleBytes(): void {
    if (this.core.commands.length === 0) return;
    this.core.commands.length = 0;
    this.core.regs.put(ABORT.SLVFLUSH_TXFIFO, true);
    this.core.raise(RAW.TX_ABRT);
  }
}
