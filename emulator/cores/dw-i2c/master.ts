import * as R from '../../../firmware/drivers/dw-i2c/registers.ts';
import type { Field } from '../../../hal/registers.ts';
import type { Alarm, Clock } from '../../kernel/clock.ts';
import type { Registers } from '../../model.ts';
import type { I2cSteps, I2cTransaction } from '../../wires/i2c.ts';
import { GENERAL_CALL_BYTE, START_BYTE, tenBitHeader } from '../../wires/i2c-target.ts';
import type { Controller } from './core.ts';

const ABORT = R.TX_ABRT_SOURCE;
const HIGH_SPEED_MASTER_CODE = 0x09;

/** The master state machine: turns the commands in the transmit FIFO into steps on the wire. */
export class Master {
  private transaction: I2cTransaction | null = null;
  private readonly regs: Registers;
  private readonly stuck: Alarm;

  constructor(
    private readonly core: Controller,
    clock: Clock,
    private readonly clockNs: number,
    private readonly stopsWhenEmpty: boolean,
  ) {
    this.regs = core.regs;
    this.stuck = clock.alarm(() => (core.wire.isDataHeld ? core.abort(ABORT.SDA_STUCK_AT_LOW) : this.wake()));
  }

  get isActive(): boolean {
    return this.transaction !== null;
  }

  get lowNs(): number {
    return (this.regs.get((this.isStandard ? R.SS_SCL_LCNT : R.FS_SCL_LCNT).COUNT) + R.LOW_OVERHEAD) * this.clockNs;
  }

  get highNs(): number {
    return (this.regs.get((this.isStandard ? R.SS_SCL_HCNT : R.FS_SCL_HCNT).COUNT) + R.HIGH_OVERHEAD) * this.clockNs;
  }

  /** Call when a command is queued, or ENABLE is written. */
  wake(): void {
    const { core } = this;
    if (this.transaction && this.mustStop && core.wire.withdraw(this.transaction)) this.transaction = null;
    if (this.transaction) {
      core.wire.resume();
    } else if (this.regs.isSet(R.ENABLE.ABORT)) {
      this.regs.put(R.ENABLE.ABORT, false);
      core.abort(ABORT.USER_ABRT);
    } else if (core.isEnabled && core.commands.length > 0) {
      this.request();
    }
  }

  /** Returns the abort source if the settings do not allow the first command, or else null. */
  conflict(): Field | null {
    if (!this.regs.isSet(R.CON.MASTER_MODE)) return ABORT.MASTER_DIS;
    if (this.regs.isSet(R.CON.RESTART_EN)) return null;
    if (this.sendsStartByte) return ABORT.SBYTE_NORSTRT;
    if (this.regs.get(R.CON.SPEED) === R.Speed.High) return ABORT.HS_NORSTRT;
    return this.regs.isSet(R.TAR.TEN_BIT) && this.nextIsRead ? ABORT.RD10_NORSTRT : null;
  }

  private get isStandard(): boolean {
    return this.regs.get(R.CON.SPEED) === R.Speed.Standard;
  }

  private get mustStop(): boolean {
    return !this.core.isEnabled || this.regs.isSet(R.ENABLE.ABORT);
  }

  private get sendsStartByte(): boolean {
    return this.regs.isSet(R.TAR.SPECIAL) && this.regs.isSet(R.TAR.START_BYTE);
  }

  private get nextIsRead(): boolean {
    return R.DATA_CMD.READ.isSet(this.core.commands[0] ?? 0);
  }

  private request(): void {
    const conflict = this.conflict();
    if (conflict) {
      this.core.abort(conflict);
    } else if (this.core.wire.isDataHeld && this.regs.isSet(R.CON.BUS_CLEAR)) {
      if (!this.stuck.isSet) this.stuck.after(this.regs.getWord(R.SDA_STUCK_AT_LOW_TIMEOUT) * this.clockNs);
    } else {
      const onArbitrationLost = (): void => {
        this.transaction = null;
        this.core.abort(ABORT.ARB_LOST);
      };
      this.transaction = { lowNs: this.lowNs, highNs: this.highNs, steps: this.run(), onArbitrationLost };
      this.core.wire.request(this.transaction);
    }
  }

  private *run(): I2cSteps {
    const cause = (yield* this.preamble()) ?? (yield* this.messages());
    if (cause) this.core.abort(cause);
    yield { kind: 'stop' };
    this.transaction = null;
    this.wake();
    this.core.changed();
  }

  /** The START byte and the high-speed master code, which nobody may acknowledge. */
  private *preamble(): I2cSteps<Field | null> {
    if (this.sendsStartByte) {
      if (yield { kind: 'write', byte: START_BYTE }) return ABORT.SBYTE_ACKDET;
      yield { kind: 'start' };
    }
    if (this.regs.get(R.CON.SPEED) === R.Speed.High) {
      if (yield { kind: 'write', byte: HIGH_SPEED_MASTER_CODE }) return ABORT.HS_ACKDET;
      yield { kind: 'start' };
    }
    return null;
  }

  private *messages(): I2cSteps<Field | null> {
    for (let isFirst = true; ; isFirst = false) {
      const isRead = this.nextIsRead;
      const refusal = yield* this.address(isRead, isFirst);
      if (refusal) return refusal;
      let next: 'byte' | 'restart' | 'stop' = this.core.commands.length > 0 ? 'byte' : 'stop';
      while (next === 'byte' && this.core.commands.length > 0) {
        const command = this.core.takeCommand();
        if (isRead) this.core.deliver(yield { kind: 'read' });
        else if (!(yield { kind: 'write', byte: R.DATA_CMD.DAT.get(command) })) return ABORT.TXDATA_NOACK;
        next = yield* this.decideAfter(command);
        if (isRead) yield { kind: 'ack', acknowledged: next === 'byte' };
      }
      if (next !== 'restart') return null;
      if (this.isGeneralCall && this.nextIsRead) return ABORT.GCALL_READ;
      // Without repeated STARTs, the next command begins a transfer of its own.
      if (!this.regs.isSet(R.CON.RESTART_EN)) return null;
      yield { kind: 'start' };
    }
  }

  private *decideAfter(command: number): I2cSteps<'byte' | 'restart' | 'stop'> {
    const { commands } = this.core;
    if (R.DATA_CMD.STOP.isSet(command)) return 'stop';
    if (!this.stopsWhenEmpty) yield { kind: 'hold', until: () => commands.length > 0 || this.mustStop };
    if (commands.length === 0 || this.mustStop) return 'stop';
    const turns = this.nextIsRead !== R.DATA_CMD.READ.isSet(command);
    return turns || R.DATA_CMD.RESTART.isSet(commands[0]) ? 'restart' : 'byte';
  }

  private get isGeneralCall(): boolean {
    return this.regs.isSet(R.TAR.SPECIAL) && !this.sendsStartByte;
  }

  private *address(isRead: boolean, isFirst: boolean): I2cSteps<Field | null> {
    const address = this.regs.get(R.TAR.ADDRESS);
    if (this.isGeneralCall) {
      if (!(yield { kind: 'write', byte: GENERAL_CALL_BYTE })) return ABORT.GCALL_NOACK;
      return isRead ? ABORT.GCALL_READ : null;
    }
    if (!this.regs.isSet(R.TAR.TEN_BIT)) {
      return (yield { kind: 'write', byte: ((address << 1) & 0xff) | Number(isRead) }) ? null : ABORT.ADDR7_NOACK;
    }
    if (isFirst || !isRead) {
      if (!(yield { kind: 'write', byte: tenBitHeader(address) })) return ABORT.ADDR10_1_NOACK;
      if (!(yield { kind: 'write', byte: address & 0xff })) return ABORT.ADDR10_2_NOACK;
      if (!isRead) return null;
      yield { kind: 'start' };
    }
    return (yield { kind: 'write', byte: tenBitHeader(address) | 1 }) ? null : ABORT.ADDR10_1_NOACK;
  }
}
