import * as registers from '../../../firmware/drivers/xilinx-spi/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { SpiWire } from '../../wires/spi.ts';

const { DRR, DTR, FIFO_DEPTH, RESET_KEY, SPICR, SPISR, SPISSR, SRR } = registers;

const WINDOW_BYTES = 0x80;

export default class XilinxSpiModel {
  readonly wire = new SpiWire();
  private readonly regs: RegisterFile;
  private readonly sckHz: number;
  private readonly byteNs: number;
  /** Its first byte is the one being shifted, while `shifted` is set. */
  private readonly transmit: number[] = [];
  private readonly receive: number[] = [];
  private readonly shifted: Alarm;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    { base, sckHz }: { base: number; sckHz: number },
  ) {
    this.sckHz = sckHz;
    this.byteNs = machine.oscillator(sckHz).timeOf(8);
    this.shifted = machine.clock.alarm(() => this.finishByte());
    this.regs = new RegisterFile(name, registers, machine.diagnostics);
    this.regs.onWrite(SRR, (key) => this.reset(key));
    this.regs.onWrite(SPICR, () => this.control());
    this.regs.onWrite(SPISSR, () => this.selectSlave());
    this.regs.onWrite(DTR, (word) => this.push(DTR.DATA.get(word)));
    this.regs.onRead(DRR, () => this.pop());
    this.regs.onRead(SPISR, () => this.status());
    machine.bus.map(name, base, WINDOW_BYTES, this.regs);
  }

  private get isEnabled(): boolean {
    return this.regs.isSet(SPICR.SPE) && this.regs.isSet(SPICR.MASTER);
  }

  private reset(key: number): void {
    if (key !== RESET_KEY) {
      this.violation('reset-key', 'SRR takes only 0x0a');
      return;
    }
    this.regs.reset();
    this.regs.put(SPICR.TX_FIFO_RESET, true);
    this.regs.put(SPICR.RX_FIFO_RESET, true);
    this.control();
  }

  private control(): void {
    const { regs } = this;
    if (regs.isSet(SPICR.TX_FIFO_RESET)) this.transmit.length = 0;
    if (regs.isSet(SPICR.RX_FIFO_RESET)) this.receive.length = 0;
    if (this.transmit.length === 0 || !this.isEnabled) this.shifted.cancel();
    regs.put(SPICR.TX_FIFO_RESET, false);
    regs.put(SPICR.RX_FIFO_RESET, false);
    const isPlain = regs.isSet(SPICR.MASTER) && regs.isSet(SPICR.MANUAL_SELECT) && !regs.isSet(SPICR.LSB_FIRST);
    if (regs.isSet(SPICR.SPE) && !isPlain) {
      this.machine.diagnostics.unmodelled(this.name, 'only a master with manual select, MSB first, is modelled');
    }
    this.drive();
  }

  private selectSlave(): void {
    const lines = ~this.regs.state(SPISSR).value;
    if (lines & (lines - 1)) this.violation('several-slaves', 'SPISSR selects more than one slave');
    if (this.shifted.isSet) this.violation('select-during-byte', 'SPISSR was written while a byte was being shifted');
    this.drive();
  }

  private drive(): void {
    this.wire.select(this.isEnabled ? ~this.regs.state(SPISSR).value >>> 0 : 0, this.machine.clock.now);
    this.startByte();
  }

  private push(byte: number): void {
    if (this.transmit.length < FIFO_DEPTH) this.transmit.push(byte);
    else this.violation('transmit-overflow', 'DTR was written while the transmit FIFO was full');
    this.startByte();
  }

  private pop(): number {
    if (this.receive.length === 0) this.violation('receive-underflow', 'DRR was read while the receive FIFO was empty');
    return this.receive.shift() ?? 0;
  }

  private status(): number {
    return (
      SPISR.RX_EMPTY.of(Number(this.receive.length === 0)) |
      SPISR.RX_FULL.of(Number(this.receive.length === FIFO_DEPTH)) |
      SPISR.TX_EMPTY.of(Number(this.transmit.length === 0)) |
      SPISR.TX_FULL.of(Number(this.transmit.length === FIFO_DEPTH))
    );
  }

  private startByte(): void {
    if (this.shifted.isSet || this.transmit.length === 0) return;
    if (this.isEnabled && !this.regs.isSet(SPICR.INHIBIT)) this.shifted.after(this.byteNs);
  }

  private finishByte(): void {
    const { now } = this.machine.clock;
    const mode = 2 * this.regs.get(SPICR.CPOL) + this.regs.get(SPICR.CPHA);
    for (const { maxHz, modes } of this.wire.selected) {
      if (this.sckHz > maxHz) this.violation('clock-too-fast', `SCK is ${this.sckHz} Hz; the slave takes ${maxHz} Hz`);
      if (!modes.includes(mode)) this.violation('clock-mode', `the slave does not take SPI mode ${mode}`);
    }
    const mosi = this.transmit.shift() as number;
    const miso = this.wire.exchange(mosi, mode, now - this.byteNs, now);
    if (this.receive.length < FIFO_DEPTH) this.receive.push(this.regs.isSet(SPICR.LOOP) ? mosi : miso);
    else this.violation('receive-overrun', 'a byte arrived while the receive FIFO was full');
    this.startByte();
  }

  private violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }
}
