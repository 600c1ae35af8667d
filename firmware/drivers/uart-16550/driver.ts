import { RegisterBlock, type u8, type u16, type u32 } from 'tsfw/hal';
import { Uart } from '../uart.ts';
import {
  DESIGNWARE,
  DIVISOR,
  FCR,
  IER,
  LCR,
  LSR,
  MCR,
  OVERSAMPLING,
  RBR,
  THR,
  type Uart16550Entry,
} from './registers.ts';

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

  constructor({ base, irq, clockHz, baud, spacing = 1, width = 8, designWare = false }: Uart16550Entry) {
    super(irq, baud);
    const exact = clockHz / OVERSAMPLING / baud;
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
    if (this.writeFormat(LCR.DLAB.mask)) {
      this.regs.write(DIVISOR.DLL, this.divisor & 0xff);
      this.regs.write(DIVISOR.DLM, this.divisor >> 8);
    }
    this.writeFormat(LCR.WORD_LENGTH.of(EIGHT_BITS));
    this.regs.write(IER, 0);
    this.regs.write(FCR, FCR.ENABLE.mask);
    // On many boards OUT2 gates the interrupt.
    this.regs.write(MCR, MCR.DTR.mask | MCR.RTS.mask | MCR.OUT2.mask);
  }

  /** The part tells only whether its FIFO is empty, not whether it is full. */
  protected hasRoom(): boolean {
    return LSR.THR_EMPTY.isSet(this.status());
  }

  protected hasSentAll(): boolean {
    return LSR.TX_EMPTY.isSet(this.status());
  }

  protected hasInput(): boolean {
    return LSR.DATA_READY.isSet(this.status());
  }

  protected put(byte: u8): void {
    this.regs.write(THR, byte);
  }

  protected take(): u8 {
    return this.regs.get(RBR.DATA);
  }

  protected enableReceiveInterrupt(): void {
    this.regs.write(IER, IER.RX_DATA.mask);
  }

  /** Writes LCR, and says whether the part took it. A busy DesignWare core is emptied of input and asked again. */
  private writeFormat(format: u32): boolean {
    if (!this.isDesignWare) {
      this.regs.write(LCR, format);
      return true;
    }
    for (let attempt = 0; attempt < FORMAT_ATTEMPTS; attempt++) {
      if (this.regs.isSet(DESIGNWARE.USR.BUSY)) {
        this.regs.write(FCR, FCR.ENABLE.mask | FCR.RESET_RX.mask);
        continue;
      }
      this.regs.write(LCR, format);
      if (this.regs.read(LCR) === format) return true;
    }
    // The last write may have raised the interrupt that only this read ends.
    this.regs.read(DESIGNWARE.USR);
    return false;
  }

  private status(): u32 {
    const status = this.regs.read(LSR);
    this.noteOverrun(LSR.OVERRUN.isSet(status));
    return status;
  }
}
