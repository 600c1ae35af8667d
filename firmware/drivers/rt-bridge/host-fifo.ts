import { attachInterrupt, type i32, RegisterBlock, type SerialPort, Status, type u8 } from 'tsfw/hal';
import { type BlockDescription, HOST_FIFO } from './registers.ts';

const { STATUS, INTERRUPT } = HOST_FIFO;
const TIMEOUT_US = 10_000;

/** The STDIO or the configuration FIFO to the host PC. The FIFO is buffer enough, so the interrupt only wakes. */
export class HostFifo implements SerialPort {
  private readonly regs: RegisterBlock;
  private readonly irq: i32;
  private readonly onInterrupt = (): void => this.regs.write(INTERRUPT, INTERRUPT.ARRIVED.mask);
  /** No program on the host reads the FIFO, so output is dropped without waiting again. */
  private stalled = false;

  constructor({ base, irq }: BlockDescription) {
    this.regs = new RegisterBlock(base);
    this.irq = irq;
  }

  start(): void {}

  write(byte: u8): Status {
    const status = this.regs.waitClear(STATUS.SEND_FULL, this.stalled ? 0 : TIMEOUT_US);
    this.stalled = status !== Status.Ok;
    if (status === Status.Ok) this.regs.write(HOST_FIFO.SEND, byte);
    return status;
  }

  flush(): Status {
    return this.regs.waitSet(STATUS.SEND_EMPTY, TIMEOUT_US);
  }

  read(): i32 {
    return this.regs.isSet(STATUS.RECEIVED) ? this.regs.read(HOST_FIFO.RECEIVE) & 0xff : Status.Empty;
  }

  listen(): void {
    attachInterrupt(this.irq, this.onInterrupt);
  }
}
