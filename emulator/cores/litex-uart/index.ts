import type { Core } from 'tsfw/model';
import * as registers from '../../../firmware/drivers/litex-uart/registers.ts';

const { RXTX, TXFULL, RXEMPTY, EV_STATUS, EV_PENDING, EV_ENABLE, TXEMPTY, RXFULL, FIFO_BYTES } = registers;
const WINDOW_BYTES = 0x100;
/** Start, eight data bits and stop. */
const BITS_PER_BYTE = 10;

/** Its events are levels: one is pending for as long as its status holds. */
export default function litexUart(core: Core, { baud, hasTxEmpty = true }: registers.LitexUartEntry): void {
  const regs = core.mapRegisters(registers, { size: WINDOW_BYTES });
  const incoming: number[] = [];
  const isFull = (): boolean => serial.outgoing.length >= FIFO_BYTES;
  const events = (): number => (isFull() ? 0 : EV_STATUS.TX.mask) | (incoming.length > 0 ? EV_STATUS.RX.mask : 0);
  const update = (): void => core.setInterrupt((events() & regs.getWord(EV_ENABLE)) !== 0);
  const serial = core.serial({
    byteNs: (BITS_PER_BYTE * 1e9) / baud,
    sent: update,
    received(byte) {
      if (incoming.length < FIFO_BYTES) incoming.push(byte);
      update();
    },
    hasUnread: () => incoming.length > 0,
  });

  regs.onRead(RXTX, () => incoming[0] ?? 0);
  regs.onRead(TXFULL, () => Number(isFull()));
  regs.onRead(TXEMPTY, () => Number(hasTxEmpty && serial.outgoing.length === 0));
  regs.onRead(RXFULL, () => Number(hasTxEmpty && incoming.length === FIFO_BYTES));
  regs.onRead(RXEMPTY, () => Number(incoming.length === 0));
  for (const register of [EV_STATUS, EV_PENDING]) regs.onRead(register, events);
  regs.onWrite(EV_ENABLE, update);
  regs.onWrite(EV_PENDING, (written) => {
    if (EV_PENDING.RX.isSet(written)) incoming.shift();
    update();
  });
  regs.onWrite(RXTX, (written) => {
    if (isFull()) core.violation('tx-fifo-full', 'RXTX was written while TXFULL was set');
    else serial.send(RXTX.DATA.get(written));
    update();
  });
  core.onReset(() => {
    regs.reset();
    serial.discardOutgoing();
    incoming.length = 0;
    update();
  });
}
