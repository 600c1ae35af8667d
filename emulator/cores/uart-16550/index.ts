import * as registers from '../../../firmware/drivers/uart-16550/registers.ts';
import { rv32Features } from '../../../hal/cpus.ts';
import type { AccessSize, Device } from '../../kernel/bus.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import type { Signal } from '../../kernel/signal.ts';
import { UartShifter } from '../../wires/uart.ts';

const { RBR, THR, IER, IIR, FCR, LCR, MCR, LSR, DIVISOR, DESIGNWARE, Cause, FIFO_BYTES, OVERSAMPLING } = registers;
const REGISTERS = 8;
const LANES = 4;
const TRIGGER_LEVELS = [1, 4, 8, 14];
/** Input below the trigger level interrupts after this many quiet byte times. */
const TIMEOUT_BYTES = 4;
/** A start bit, five data bits and a stop bit. */
const SHORTEST_BYTE_BITS = 7;
const BAUD_TOLERANCE = 0.05;

export default class Uart16550Model implements Device {
  private readonly regs: RegisterFile;
  private readonly divisor: RegisterFile;
  private readonly line: Signal;
  private readonly shifter: UartShifter;
  private readonly quiet: Alarm;
  private readonly incoming: number[] = [];
  /** Zero until the divisor is set. */
  private baud = 0;
  private overran = false;
  private timedOut = false;
  private thrEmptied = false;
  /** A DesignWare core has ignored a write to LCR. */
  private wasBusy = false;
  /** The CPU selects every byte of a word in each read, and the registers lie a byte apart. */
  private readonly readsNeighbours: boolean;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly description: registers.Uart16550Entry,
  ) {
    const { base, irq, baud, spacing = 1, width = 8, designWare } = description;
    const size = (width / 8) as AccessSize;
    this.regs = new RegisterFile(
      name,
      designWare ? { ...registers, ...DESIGNWARE } : registers,
      machine.diagnostics,
      size,
    );
    this.divisor = new RegisterFile(name, DIVISOR, machine.diagnostics, size);
    const isVexRiscv = machine.cpuName === 'rv32' && rv32Features(machine.board.rv32).family === 'vexriscv';
    this.readsNeighbours = isVexRiscv && spacing === 1;
    this.line = machine.irq(irq);
    this.shifter = new UartShifter(machine.clock, machine.serialLine(name), 10e9 / baud, {
      sent: (): void => this.noteThrEmpty(this.shifter.outgoing.length === 1),
      received: (byte: number): void => this.receive(byte),
    });
    machine.serialLine(name).hasUnread = (): boolean => this.incoming.length > 0;
    this.quiet = machine.clock.alarm(() => {
      this.timedOut = true;
      this.driveLine();
    });

    const { regs } = this;
    regs.onRead(RBR, () => this.takeByte());
    regs.onWrite(THR, (written) => this.send(THR.DATA.get(written)));
    regs.onWrite(IER, (written, previous) =>
      this.noteThrEmpty(IER.THR_EMPTY.isSet(written & ~previous) && this.isThrEmpty),
    );
    regs.onRead(IIR, () => this.identify());
    regs.onWrite(FCR, (written, previous) => this.controlFifos(written, previous));
    regs.onWrite(LCR, () => this.retime());
    regs.onWrite(MCR, (written) => {
      if (MCR.LOOP.isSet(written)) machine.diagnostics.unmodelled(name, 'loopback');
    });
    regs.onRead(LSR, () => this.takeStatus());
    if (designWare) {
      regs.onRead(DESIGNWARE.USR, () => {
        this.wasBusy = false;
        return Number(this.isBusy);
      });
    }
    machine.onReset(name, () => {
      for (const bank of [regs, this.divisor]) bank.reset();
      this.shifter.discardOutgoing();
      this.quiet.cancel();
      this.baud = this.incoming.length = 0;
      this.overran = this.timedOut = this.thrEmptied = this.wasBusy = false;
      this.driveLine();
    });
    machine.bus.map(name, base, (designWare ? DESIGNWARE.USR.offset + 1 : REGISTERS) * spacing, this);
  }

  read(offset: number, size: AccessSize): number {
    const register = offset / (this.description.spacing ?? 1);
    const value = this.bankOf(register).read(register, size);
    if (this.readsNeighbours) {
      this.violation('ambiguous-read', 'VexRiscv reads whole words, so this reads the three registers beside it too');
      const first = register - (register % LANES);
      for (let other = first; other < first + LANES; other++)
        if (other !== register) this.bankOf(other).read(other, size);
    }
    this.driveLine();
    return value;
  }

  write(offset: number, size: AccessSize, value: number): void {
    const register = offset / (this.description.spacing ?? 1);
    const bank = this.bankOf(register);
    if (this.description.designWare && this.isBusy && (register === LCR.offset || bank === this.divisor)) {
      this.wasBusy ||= register === LCR.offset;
    } else bank.write(register, size, value);
    this.driveLine();
  }

  private bankOf(register: number): RegisterFile {
    return register <= DIVISOR.DLM.offset && this.regs.isSet(LCR.DLAB) ? this.divisor : this.regs;
  }

  private get isBusy(): boolean {
    return this.shifter.outgoing.length > 0 || this.incoming.length > 0;
  }

  private get depth(): number {
    return this.regs.isSet(FCR.ENABLE) ? FIFO_BYTES : 1;
  }

  /** The byte on the wire is in the shift register, not in the FIFO. */
  private get isThrEmpty(): boolean {
    return this.shifter.outgoing.length <= 1;
  }

  private get cause(): registers.Cause {
    const enabled = this.regs.state(IER).value;
    if (IER.LINE_STATUS.isSet(enabled) && this.overran) return Cause.LineStatus;
    if (IER.RX_DATA.isSet(enabled) && this.incoming.length > 0) {
      if (this.incoming.length >= Math.min(this.depth, TRIGGER_LEVELS[this.regs.get(FCR.TRIGGER)])) return Cause.RxData;
      if (this.timedOut) return Cause.RxTimeout;
    }
    if (IER.THR_EMPTY.isSet(enabled) && this.thrEmptied) return Cause.ThrEmpty;
    return this.wasBusy ? Cause.Busy : Cause.None;
  }

  private driveLine(): void {
    this.line.set(this.cause !== Cause.None);
  }

  private noteThrEmpty(emptied: boolean): void {
    this.thrEmptied ||= emptied;
    this.driveLine();
  }

  private identify(): number {
    const { cause } = this;
    if (cause === Cause.ThrEmpty) this.thrEmptied = false;
    return cause | (this.regs.isSet(FCR.ENABLE) ? IIR.FIFOS.mask : 0);
  }

  private retime(): void {
    const { regs } = this;
    const divisor = (this.divisor.get(DIVISOR.DLM.DATA) << 8) | this.divisor.get(DIVISOR.DLL.DATA);
    if (divisor === 0) return;
    const bits = SHORTEST_BYTE_BITS + regs.get(LCR.WORD_LENGTH) + regs.get(LCR.PARITY) + regs.get(LCR.TWO_STOP_BITS);
    this.baud = this.description.clockHz / OVERSAMPLING / divisor;
    this.shifter.byteNs = (bits * 1e9) / this.baud;
  }

  private send(byte: number): void {
    const wanted = this.description.baud;
    if (Math.abs(this.baud / wanted - 1) > BAUD_TOLERANCE) {
      this.violation(
        'wrong-baud-rate',
        `the divisor gives ${Math.round(this.baud)} baud, and the line runs at ${wanted}`,
      );
    }
    if (this.shifter.outgoing.length <= this.depth) this.shifter.send(byte);
    else this.violation('tx-fifo-full', 'THR was written while it was full, and the byte is lost');
    this.thrEmptied = this.isThrEmpty;
  }

  private receive(byte: number): void {
    if (this.incoming.length < this.depth) this.incoming.push(byte);
    else {
      this.overran = true;
      // A full FIFO keeps what it has; a lone holding register is overwritten.
      if (this.depth === 1) this.incoming[0] = byte;
    }
    this.quiet.after(TIMEOUT_BYTES * this.shifter.byteNs);
    this.driveLine();
  }

  private takeByte(): number {
    const byte = this.incoming.shift() ?? 0;
    this.timedOut = false;
    if (this.incoming.length > 0) this.quiet.after(TIMEOUT_BYTES * this.shifter.byteNs);
    else this.quiet.cancel();
    return byte;
  }

  private controlFifos(written: number, previous: number): void {
    const switched = FCR.ENABLE.isSet(written ^ previous);
    if (switched || FCR.RESET_RX.isSet(written)) this.incoming.length = 0;
    if (switched || FCR.RESET_TX.isSet(written)) this.shifter.discardOutgoing();
  }

  private takeStatus(): number {
    const { overran } = this;
    this.overran = false;
    return (
      (this.incoming.length > 0 ? LSR.DATA_READY.mask : 0) |
      (overran ? LSR.OVERRUN.mask : 0) |
      (this.isThrEmpty ? LSR.THR_EMPTY.mask : 0) |
      (this.shifter.outgoing.length === 0 ? LSR.TX_EMPTY.mask : 0)
    );
  }

  private violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }
}
