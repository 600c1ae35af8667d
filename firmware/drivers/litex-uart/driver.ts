import { RegisterBlock, type u8 } from 'tsfw/hal';
import { Uart } from '../uart.ts';
import { EV_ENABLE, EV_PENDING, type LitexUartEntry, RXEMPTY, RXTX, TXEMPTY, TXFULL } from './registers.ts';

export class LitexUart extends Uart {
  private readonly regs: RegisterBlock;
  private readonly hasTxEmpty: boolean;

  constructor({ base, irq, baud, hasTxEmpty = true }: LitexUartEntry) {
    super(irq, baud);
    this.regs = new RegisterBlock(base);
    this.hasTxEmpty = hasTxEmpty;
  }

  start(): void {
    this.regs.write(EV_ENABLE, 0);
  }

  protected hasRoom(): boolean {
    return !this.regs.isSet(TXFULL.FULL);
  }

  protected hasSentAll(): boolean {
    return this.hasTxEmpty ? this.regs.isSet(TXEMPTY.EMPTY) : this.hasRoom();
  }

  protected hasInput(): boolean {
    return !this.regs.isSet(RXEMPTY.EMPTY);
  }

  protected put(byte: u8): void {
    this.regs.write(RXTX, byte);
  }

  protected take(): u8 {
    const byte = this.regs.get(RXTX.DATA);
    this.regs.write(EV_PENDING, EV_PENDING.RX.mask);
    return byte;
  }

  protected enableReceiveInterrupt(): void {
    this.regs.write(EV_ENABLE, EV_ENABLE.RX.mask);
  }
}
