import { RegisterBlock, type u8, type u16, type u32 } from 'tsfw/hal';
import { Uart } from '../uart.ts';
import { DIVISOR, FCR, IER, LCR, LSR, MCR, OVERSAMPLING, RBR, THR, type Uart16550Description } from './registers.ts';

const EIGHT_BITS = 3;
/** Each end of a line may be off by about this much before the stop bit is missed. */
const BAUD_TOLERANCE = 0.025;

/** Eight data bits, no parity, one stop bit. */
export class Uart16550 extends Uart {
  private readonly regs: RegisterBlock;
  private readonly divisor: u16;

  constructor({ base, irq, clockHz, baud, spacing = 1, width = 8 }: Uart16550Description) {
    super(irq, baud);
    const exact = clockHz / OVERSAMPLING / baud;
    this.regs = new RegisterBlock(base, { spacing, width });
    this.divisor = Math.round(exact);
    if (this.divisor > 0xffff || !(Math.abs(exact / this.divisor - 1) <= BAUD_TOLERANCE)) {
      throw new RangeError(`A 16550 cannot make ${baud} baud from a clock of ${clockHz} Hz.`);
    }
  }

  start(): void {
    this.regs.write(LCR, LCR.DLAB.mask);
    this.regs.write(DIVISOR.DLL, this.divisor & 0xff);
    this.regs.write(DIVISOR.DLM, this.divisor >> 8);
    this.regs.write(LCR, LCR.WORD_LENGTH.of(EIGHT_BITS));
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

  private status(): u32 {
    const status = this.regs.read(LSR);
    this.noteOverrun(LSR.OVERRUN.isSet(status));
    return status;
  }
}
