import type { Core } from 'tsfw/model';
import * as registers from '../../../firmware/drivers/xilinx-spi/registers.ts';

const { DRR, DTR, FIFO_DEPTH, RESET_KEY, SPICR, SPISR, SPISSR, SRR } = registers;
const WINDOW_BYTES = 0x80;

export default function xilinxSpi(core: Core, { sckHz }: { sckHz: number }): void {
  const regs = core.mapRegisters(registers, { size: WINDOW_BYTES });
  const wire = core.spiController();
  const byteNs = core.oscillator(sckHz).timeOf(8);
  /** Its first byte is the one being shifted, while `shifted` is set. */
  const transmit: number[] = [];
  const receive: number[] = [];
  const isEnabled = (): boolean => regs.isSet(SPICR.SPE) && regs.isSet(SPICR.MASTER);

  const shifted = core.alarm(() => {
    const mosi = transmit.shift() as number;
    const miso = wire.exchange(mosi, 2 * regs.get(SPICR.CPOL) + regs.get(SPICR.CPHA), sckHz);
    if (receive.length < FIFO_DEPTH) receive.push(regs.isSet(SPICR.LOOP) ? mosi : miso);
    else core.violation('receive-overrun', 'a byte arrived while the receive FIFO was full');
    startByte();
  });

  function startByte(): void {
    if (!shifted.isSet && transmit.length > 0 && isEnabled() && !regs.isSet(SPICR.INHIBIT)) shifted.after(byteNs);
  }

  function drive(): void {
    wire.select(isEnabled() ? ~regs.getWord(SPISSR) : 0);
    startByte();
  }

  function reset(): void {
    regs.reset();
    transmit.length = receive.length = 0;
    shifted.cancel();
    drive();
  }

  core.onReset(reset);
  regs.onWrite(SRR, (key) => (key === RESET_KEY ? reset() : core.violation('reset-key', 'SRR takes only 0x0a')));
  regs.onWrite(SPICR, () => {
    if (regs.isSet(SPICR.TX_FIFO_RESET)) transmit.length = 0;
    if (regs.isSet(SPICR.RX_FIFO_RESET)) receive.length = 0;
    if (transmit.length === 0 || !isEnabled()) shifted.cancel();
    regs.put(SPICR.TX_FIFO_RESET, false);
    regs.put(SPICR.RX_FIFO_RESET, false);
    const isPlain = regs.isSet(SPICR.MASTER) && regs.isSet(SPICR.MANUAL_SELECT) && !regs.isSet(SPICR.LSB_FIRST);
    if (regs.isSet(SPICR.SPE) && !isPlain) core.unmodelled('only a master with manual select, MSB first, is modelled');
    drive();
  });
  regs.onWrite(SPISSR, () => {
    const lines = ~regs.getWord(SPISSR);
    if (lines & (lines - 1)) core.violation('several-slaves', 'SPISSR selects more than one slave');
    if (shifted.isSet) core.violation('select-during-byte', 'SPISSR was written while a byte was being shifted');
    drive();
  });
  regs.onWrite(DTR, (word) => {
    if (transmit.length < FIFO_DEPTH) transmit.push(DTR.DATA.get(word));
    else core.violation('transmit-overflow', 'DTR was written while the transmit FIFO was full');
    startByte();
  });
  regs.onRead(DRR, () => {
    if (receive.length === 0) core.violation('receive-underflow', 'DRR was read while the receive FIFO was empty');
    return receive.shift() ?? 0;
  });
  regs.onRead(
    SPISR,
    () =>
      SPISR.RX_EMPTY.of(Number(receive.length === 0)) |
      SPISR.RX_FULL.of(Number(receive.length === FIFO_DEPTH)) |
      SPISR.TX_EMPTY.of(Number(transmit.length === 0)) |
      SPISR.TX_FULL.of(Number(transmit.length === FIFO_DEPTH)),
  );
}
