import type { Core, Registers } from 'tsfw/model';
import * as R from '../../../firmware/drivers/uart-16550/registers.ts';

const { RBR, THR, IER, IIR, FCR, LCR, MCR, LSR, DIVISOR, DESIGNWARE, Cause, FIFO_BYTES, OVERSAMPLING } = R;
const REGISTERS = 8;
const LANES = 4;
const TRIGGER_LEVELS = [1, 4, 8, 14];
/** Input below the trigger level interrupts after this many quiet byte times. */
const TIMEOUT_BYTES = 4;
/** A start bit, five data bits and a stop bit. */
const SHORTEST_BYTE_BITS = 7;
const BAUD_TOLERANCE = 0.05;

export default function uart16550(core: Core, description: R.Uart16550Entry): void {
  const { clockHz, baud: lineBaud, spacing = 1, width = 8, designWare } = description;
  const accessBytes = (width / 8) as 1 | 2 | 4;
  const regs = core.createRegisters(designWare ? { ...R, ...DESIGNWARE } : R, { accessBytes });
  const divisor = core.createRegisters(DIVISOR, { accessBytes });
  const incoming: number[] = [];
  /** Zero until the divisor is set. */
  let baud = 0;
  let [overran, timedOut, thrEmptied] = [false, false, false];
  /** A DesignWare core has ignored a write to LCR. */
  let wasBusy = false;

  const isBusy = (): boolean => serial.outgoing.length > 0 || incoming.length > 0;
  const depth = (): number => (regs.isSet(FCR.ENABLE) ? FIFO_BYTES : 1);
  /** The byte on the wire is in the shift register, not in the FIFO. */
  const isThrEmpty = (): boolean => serial.outgoing.length <= 1;
  const bankOf = (register: number): Registers =>
    register <= DIVISOR.DLM.offset && regs.isSet(LCR.DLAB) ? divisor : regs;
  const driveLine = (): void => core.setInterrupt(cause() !== Cause.None);

  function cause(): R.Cause {
    const enabled = regs.getWord(IER);
    if (IER.LINE_STATUS.isSet(enabled) && overran) return Cause.LineStatus;
    if (IER.RX_DATA.isSet(enabled) && incoming.length > 0) {
      if (incoming.length >= Math.min(depth(), TRIGGER_LEVELS[regs.get(FCR.TRIGGER)])) return Cause.RxData;
      if (timedOut) return Cause.RxTimeout;
    }
    if (IER.THR_EMPTY.isSet(enabled) && thrEmptied) return Cause.ThrEmpty;
    return wasBusy ? Cause.Busy : Cause.None;
  }

  const quiet = core.alarm(() => {
    timedOut = true;
    driveLine();
  });
  const serial = core.serial({
    byteNs: 10e9 / lineBaud,
    sent() {
      thrEmptied ||= serial.outgoing.length === 1;
      driveLine();
    },
    received(byte) {
      if (incoming.length < depth()) incoming.push(byte);
      else {
        overran = true;
        // A full FIFO keeps what it has; a lone holding register is overwritten.
        if (depth() === 1) incoming[0] = byte;
      }
      quiet.after(TIMEOUT_BYTES * serial.byteNs);
      driveLine();
    },
    hasUnread: () => incoming.length > 0,
  });

  core.mapWindow({
    size: (designWare ? DESIGNWARE.USR.offset + 1 : REGISTERS) * spacing,
    read(offset, bytes) {
      const register = offset / spacing;
      const value = bankOf(register).read(register, bytes);
      if (core.readsWholeWords && spacing === 1) {
        core.violation('ambiguous-read', 'VexRiscv reads whole words, so this reads the three registers beside it too');
        const first = register - (register % LANES);
        for (let other = first; other < first + LANES; other++)
          if (other !== register) bankOf(other).read(other, bytes);
      }
      driveLine();
      return value;
    },
    write(offset, value, bytes) {
      const register = offset / spacing;
      const isLcr = register === LCR.offset;
      if (designWare && isBusy() && (isLcr || bankOf(register) === divisor)) wasBusy ||= isLcr;
      else bankOf(register).write(register, value, bytes);
      driveLine();
    },
  });

  regs.onRead(RBR, () => {
    timedOut = false;
    if (incoming.length > 1) quiet.after(TIMEOUT_BYTES * serial.byteNs);
    else quiet.cancel();
    return incoming.shift() ?? 0;
  });
  regs.onWrite(THR, (written) => {
    if (Math.abs(baud / lineBaud - 1) > BAUD_TOLERANCE) {
      core.violation('wrong-baud-rate', `the divisor gives ${Math.round(baud)} baud, and the line runs at ${lineBaud}`);
    }
    if (serial.outgoing.length <= depth()) serial.send(THR.DATA.get(written));
    else core.violation('tx-fifo-full', 'THR was written while it was full, and the byte is lost');
    thrEmptied = isThrEmpty();
  });
  regs.onWrite(IER, (written, previous) => {
    thrEmptied ||= IER.THR_EMPTY.isSet(written & ~previous) && isThrEmpty();
  });
  regs.onRead(IIR, () => {
    const found = cause();
    if (found === Cause.ThrEmpty) thrEmptied = false;
    return found | (regs.isSet(FCR.ENABLE) ? IIR.FIFOS.mask : 0);
  });
  regs.onWrite(FCR, (written, previous) => {
    const switched = FCR.ENABLE.isSet(written ^ previous);
    if (switched || FCR.RESET_RX.isSet(written)) incoming.length = 0;
    if (switched || FCR.RESET_TX.isSet(written)) serial.discardOutgoing();
  });
  regs.onWrite(LCR, () => {
    const ratio = (divisor.get(DIVISOR.DLM.DATA) << 8) | divisor.get(DIVISOR.DLL.DATA);
    if (ratio === 0) return;
    const bits = SHORTEST_BYTE_BITS + regs.get(LCR.WORD_LENGTH) + regs.get(LCR.PARITY) + regs.get(LCR.TWO_STOP_BITS);
    baud = clockHz / OVERSAMPLING / ratio;
    serial.byteNs = (bits * 1e9) / baud;
  });
  regs.onWrite(MCR, (written) => MCR.LOOP.isSet(written) && core.unmodelled('loopback'));
  regs.onRead(LSR, () => {
    const input = LSR.DATA_READY.of(+(incoming.length > 0)) | LSR.OVERRUN.of(+overran);
    overran = false;
    return input | LSR.THR_EMPTY.of(+isThrEmpty()) | LSR.TX_EMPTY.of(+(serial.outgoing.length === 0));
  });
  if (designWare) {
    regs.onRead(DESIGNWARE.USR, () => {
      wasBusy = false;
      return Number(isBusy());
    });
  }
  core.onReset(() => {
    for (const bank of [regs, divisor]) bank.reset();
    serial.discardOutgoing();
    quiet.cancel();
    baud = incoming.length = 0;
    overran = timedOut = thrEmptied = wasBusy = false;
    driveLine();
  });
}
