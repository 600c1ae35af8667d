import { RegisterBlock, type u8, type u32 } from 'tsfw/hal';
import { Uart } from '../uart.ts';
import { CTRL, RX, STAT, TX, type UartLiteEntry } from './registers.ts';

export class UartLite extends Uart {
  private readonly regs: RegisterBlock;

  constructor({ base, irq, baud }: UartLiteEntry) {
    super(irq, baud);
    this.regs = new RegisterBlock(base);
  }

  /** The FIFOs are left alone: they may hold a boot loader's last words, or early input. */
  start(): void {
    this.regs.write(CTRL, 0);
  }

  protected hasRoom(): boolean {
    return !STAT.TX_FULL.isSet(this.status());
  }

  protected hasSentAll(): boolean {
    return STAT.TX_EMPTY.isSet(this.status());
  }

  protected hasInput(): boolean {
    return STAT.RX_VALID.isSet(this.status());
  }

  protected put(byte: u8): void {
    this.regs.write(TX, byte);
  }

  protected take(): u8 {
    return this.regs.get(RX.DATA);
  }

  protected enableReceiveInterrupt(): void {
    this.regs.write(CTRL, CTRL.ENABLE_INTR.mask);
  }

  private status(): u32 {
    const status = this.regs.read(STAT);
    this.noteOverrun(STAT.OVERRUN.isSet(status));
    return status;
  }
}
