import * as registers from '../../../firmware/drivers/uart-lite/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { UartShifter } from '../../wires/uart.ts';

const { RX, TX, STAT, CTRL, FIFO_BYTES } = registers;
const WINDOW_BYTES = 0x1000;
/** Start, eight data bits and stop. */
const BITS_PER_BYTE = 10;

export default class UartLiteModel {
  private readonly shifter: UartShifter;
  private readonly incoming: number[] = [];
  private interruptEnabled = false;
  private overran = false;

  constructor(machine: Machine, name: string, { base, irq, baud }: registers.UartLiteDescription) {
    const { diagnostics } = machine;
    const regs = new RegisterFile(name, registers, diagnostics);
    const line = machine.irq(irq);
    this.shifter = new UartShifter(machine.clock, machine.serialLine(name), (BITS_PER_BYTE * 1e9) / baud, {
      sent: (): void => {
        if (this.interruptEnabled && this.shifter.outgoing.length === 0) line.pulse();
      },
      received: (byte: number): void => {
        if (this.incoming.length === FIFO_BYTES) this.overran = true;
        else if (this.incoming.push(byte) === 1 && this.interruptEnabled) line.pulse();
      },
    });
    machine.serialLine(name).hasUnread = (): boolean => this.incoming.length > 0;

    regs.onRead(STAT, () => this.takeStatus());
    regs.onRead(RX, () => {
      if (this.incoming.length === 0) diagnostics.violation(name, 'rx-fifo-empty', 'RX was read while it was empty');
      return this.incoming.shift() ?? 0;
    });
    regs.onWrite(TX, (written) => {
      if (this.shifter.outgoing.length < FIFO_BYTES) this.shifter.send(TX.DATA.get(written));
      else diagnostics.violation(name, 'tx-fifo-full', 'TX was written while it was full, and the byte is lost');
    });
    regs.onWrite(CTRL, (written) => {
      if (CTRL.RESET_TX.isSet(written)) this.shifter.discardOutgoing();
      if (CTRL.RESET_RX.isSet(written)) this.incoming.length = 0;
      this.interruptEnabled = CTRL.ENABLE_INTR.isSet(written);
    });
    machine.bus.map(name, base, WINDOW_BYTES, regs);
  }

  private takeStatus(): number {
    const { overran } = this;
    this.overran = false;
    return (
      (this.incoming.length > 0 ? STAT.RX_VALID.mask : 0) |
      (this.incoming.length === FIFO_BYTES ? STAT.RX_FULL.mask : 0) |
      (this.shifter.outgoing.length === 0 ? STAT.TX_EMPTY.mask : 0) |
      (this.shifter.outgoing.length === FIFO_BYTES ? STAT.TX_FULL.mask : 0) |
      (this.interruptEnabled ? STAT.INTR_ENABLED.mask : 0) |
      (overran ? STAT.OVERRUN.mask : 0)
    );
  }
}
