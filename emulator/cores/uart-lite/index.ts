import type { Core } from 'tsfw/model';
import * as registers from '../../../firmware/drivers/uart-lite/registers.ts';

const { RX, TX, STAT, CTRL, FIFO_BYTES } = registers;
const WINDOW_BYTES = 0x1000;
/** Start, eight data bits and stop. */
const BITS_PER_BYTE = 10;

export default function uartLite(core: Core, { irq, baud }: registers.UartLiteEntry): void {
  const regs = core.mapRegisters(registers, { size: WINDOW_BYTES });
  const line = core.interrupt(irq);
  const incoming: number[] = [];
  let isInterruptEnabled = false;
  let overran = false;
  const serial = core.serial({
    byteNs: (BITS_PER_BYTE * 1e9) / baud,
    sent: () => isInterruptEnabled && serial.outgoing.length === 0 && line.pulse(),
    received(byte) {
      if (incoming.length === FIFO_BYTES) overran = true;
      else if (incoming.push(byte) === 1 && isInterruptEnabled) line.pulse();
    },
    hasUnread: () => incoming.length > 0,
  });

  regs.onRead(STAT, () => {
    const status =
      STAT.RX_VALID.of(Number(incoming.length > 0)) |
      STAT.RX_FULL.of(Number(incoming.length === FIFO_BYTES)) |
      STAT.TX_EMPTY.of(Number(serial.outgoing.length === 0)) |
      STAT.TX_FULL.of(Number(serial.outgoing.length === FIFO_BYTES)) |
      STAT.INTR_ENABLED.of(Number(isInterruptEnabled)) |
      STAT.OVERRUN.of(Number(overran));
    overran = false;
    return status;
  });
  regs.onRead(RX, () => {
    if (incoming.length === 0) core.violation('rx-fifo-empty', 'RX was read while it was empty');
    return incoming.shift() ?? 0;
  });
  regs.onWrite(TX, (written) => {
    if (serial.outgoing.length < FIFO_BYTES) serial.send(TX.DATA.get(written));
    else core.violation('tx-fifo-full', 'TX was written while it was full, and the byte is lost');
  });
  regs.onWrite(CTRL, (written) => {
    if (CTRL.RESET_TX.isSet(written)) serial.discardOutgoing();
    if (CTRL.RESET_RX.isSet(written)) incoming.length = 0;
    isInterruptEnabled = CTRL.ENABLE_INTR.isSet(written);
  });
  core.onReset(() => {
    serial.discardOutgoing();
    incoming.length = 0;
    isInterruptEnabled = overran = false;
  });
}
