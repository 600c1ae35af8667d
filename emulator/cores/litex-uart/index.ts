import * as registers from '../../../firmware/drivers/litex-uart/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { UartShifter } from '../../wires/uart.ts';

const { RXTX, TXFULL, RXEMPTY, EV_STATUS, EV_PENDING, EV_ENABLE, TXEMPTY, RXFULL, FIFO_BYTES } = registers;
const WINDOW_BYTES = 0x100;
/** Start, eight data bits and stop. */
const BITS_PER_BYTE = 10;

/** Its events are levels: one is pending for as long as its status holds. */
export default class LitexUartModel {
  constructor(machine: Machine, name: string, description: registers.LitexUartDescription) {
    const { base, irq, baud, hasTxEmpty = true } = description;
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    const line = machine.irq(irq);
    const incoming: number[] = [];
    const isFull = (): boolean => shifter.outgoing.length >= FIFO_BYTES;
    const events = (): number => (isFull() ? 0 : EV_STATUS.TX.mask) | (incoming.length > 0 ? EV_STATUS.RX.mask : 0);
    const update = (): void => line.set((events() & regs.state(EV_ENABLE).value) !== 0);
    const shifter = new UartShifter(machine.clock, machine.serialLine(name), (BITS_PER_BYTE * 1e9) / baud, {
      sent: update,
      received: (byte: number): void => {
        if (incoming.length < FIFO_BYTES) incoming.push(byte);
        update();
      },
    });
    machine.serialLine(name).hasUnread = (): boolean => incoming.length > 0;

    regs.onRead(RXTX, () => incoming[0] ?? 0);
    regs.onRead(TXFULL, () => Number(isFull()));
    regs.onRead(TXEMPTY, () => Number(hasTxEmpty && shifter.outgoing.length === 0));
    regs.onRead(RXFULL, () => Number(hasTxEmpty && incoming.length === FIFO_BYTES));
    regs.onRead(RXEMPTY, () => Number(incoming.length === 0));
    regs.onRead(EV_STATUS, events);
    regs.onRead(EV_PENDING, events);
    regs.onWrite(EV_ENABLE, update);
    regs.onWrite(EV_PENDING, (written) => {
      if (EV_PENDING.RX.isSet(written)) incoming.shift();
      update();
    });
    regs.onWrite(RXTX, (written) => {
      if (isFull()) machine.diagnostics.violation(name, 'tx-fifo-full', 'RXTX was written while TXFULL was set');
      else shifter.send(RXTX.DATA.get(written));
      update();
    });
    machine.bus.map(name, base, WINDOW_BYTES, regs);
  }
}
