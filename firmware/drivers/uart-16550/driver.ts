import { RegisterBlock, type u8, type u16, type u32 } from 'tsfw/hal';
import { Uart } from '../uart.ts';
import * as R from './registers.ts';

const EIGHT_BITS = 3;
/** Each end of a line may be off by about this much before the stop bit is missed. */
const BAUD_TOLERANCE = 0.025;
/** Input can make a DesignWare core busy again at any time. */
const FORMAT_ATTEMPTS = 1000;

/** Eight data bits, no parity, one stop bit. */
export class Uart16550 extends Uart {
  private readonly regs: RegisterBlock;
  private readonly divisor: u16;
  private readonly isDesignWare: boolean;

  constructor({ base, irq, clockHz, baud, spacing = 1, width = 8, designWare = false }: R.Uart16550Entry) {
    super(irq, baud);
    const exact = clockHz / R.OVERSAMPLING / baud;
    this.regs = new RegisterBlock(base, { spacing, width });
    this.isDesignWare = designWare;
    this.divisor = Math.round(exact);
    if (this.divisor > 0xffff || !(Math.abs(exact / this.divisor - 1) <= BAUD_TOLERANCE)) {
      throw new RangeError(`A 16550 cannot make ${baud} baud from a clock of ${clockHz} Hz.`);
    }
  }

  start(): void {
    // A boot loader's last words may still be on their way.
    if (this.isDesignWare) this.flush();
    if (this.writeFormat(R.LCR.DLAB.mask)) {
      this.regs.write(R.DIVISOR.DLL, this.divisor & 0xff);
      this.regs.write(R.DIVISOR.DLM, this.divisor >> 8);
    }
    this.writeFormat(R.LCR.WORD_LENGTH.of(EIGHT_BITS));
    this.regs.write(R.IER, 0);
    this.regs.write(R.FCR, R.FCR.ENABLE.mask);
    // On many boards OUT2 gates the interrupt.
    this.regs.write(R.MCR, R.MCR.DTR.mask | R.MCR.RTS.mask | R.MCR.OUT2.mask);
  }

  /** The part tells only whether its FIFO is empty, not whether it is full. */
  protected hasRoom(): boolean {
    return R.LSR.THR_EMPTY.isSet(this.status());
  }

  protected hasSentAll(): boolean {
    return R.LSR.TX_EMPTY.isSet(this.status());
  }

  protected hasInput(): boolean {
    return R.LSR.DATA_READY.isSet(this.status());
  }

  protected put(byte: u8): void {
    this.regs.write(R.THR, byte);
  }

  protected take(): u8 {
    return this.regs.get(R.RBR.DATA);
  }

  protected enableReceiveInterrupt(): void {
    this.regs.write(R.IER, R.IER.RX_DATA.mask);
  }

  /** Writes LCR, and says whether the part took it. A busy DesignWare core is emptied of input and asked again. */
  private writeFormat(format: u32): boolean {
    if (!this.isDesignWare) {
      this.regs.write(R.LCR, format);
      return true;
    }
    for (let attempt = 0; attempt < FORMAT_ATTEMPTS; attempt++) {
      if (this.regs.isSet(R.DESIGNWARE.USR.BUSY)) {
        this.regs.write(R.FCR, R.FCR.ENABLE.mask | R.FCR.RESET_RX.mask);
        continue;
      }
      this.regs.write(R.LCR, format);
      if (this.regs.read(R.LCR) === format) return true;
    }
    // The last write may have raised the interrupt that only this read ends.
    this.regs.read(R.DESIGNWARE.USR);
    return false;
  }

  private status(): u32 {
    const status = this.regs.read(R.LSR);
    this.noteOverrun(R.LSR.OVERRUN.isSet(status));
    return status;
  }
}
