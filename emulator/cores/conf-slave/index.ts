import type { ConfSlaveDescription } from '../../../firmware/drivers/conf-slave/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import { UartShifter } from '../../wires/uart.ts';
import { COMMANDS, ConfError, type ConfMessage, formatMessage, LineSplitter, parseMessage } from './protocol.ts';
import { ROM_BYTES, romOf } from './rom.ts';
import { serveUdp } from './udp.ts';

/** A bus access takes ten cycles of the core's 50 MHz clock. */
const ACCESS_NS = 200;
const BITS_PER_BYTE = 10;
/** A command that arrives while this many are waiting is lost, because the protocol has no flow control. */
const MAX_WAITING = 64;

interface Job {
  readonly line: string;
  readonly answer: (text: string) => void;
}

/** A bus master that executes a host's commands, one at a time. */
export default class ConfSlaveModel {
  private readonly jobs: Job[] = [];
  private readonly done: Alarm;
  private response: ConfMessage | null = null;
  /** The ROM is filled at its first use, when every part has been built. */
  private rom: number[] | null = null;
  private readonly timeoutNs: number;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    { base, timeoutNs, baud, ethernet }: ConfSlaveDescription,
  ) {
    this.timeoutNs = timeoutNs;
    this.done = machine.clock.alarm(() => this.finish());
    machine.bus.map(name, base, ROM_BYTES, {
      read: (offset: number): number => this.readRom(offset),
      write: (): void => machine.diagnostics.violation(name, 'write-to-read-only', 'the ROM is read-only'),
    });
    if (ethernet) serveUdp(machine, ethernet, (line, answer) => this.take({ line, answer }));
    if (baud) this.serveUart(baud);
  }

  private serveUart(baud: number): void {
    const answer = (text: string): void => {
      for (const byte of Buffer.from(text)) shifter.send(byte);
    };
    const lines = new LineSplitter((line) => this.take({ line, answer }));
    const shifter = new UartShifter(
      this.machine.clock,
      this.machine.serialLine(this.name),
      (BITS_PER_BYTE * 1e9) / baud,
      {
        sent: (): void => {},
        received: (byte: number): void => lines.add(byte),
      },
    );
  }

  private take(job: Job): void {
    if (this.jobs.length < MAX_WAITING && this.jobs.push(job) === 1) this.start();
  }

  private start(): void {
    const command = parseMessage(this.jobs[0].line, COMMANDS);
    const result = typeof command === 'number' ? command : this.execute(command);
    this.response = typeof result === 'number' ? { code: 'ER', fields: [result] } : result;
    if (result !== ConfError.Timeout) this.done.after(ACCESS_NS);
    else if (this.timeoutNs > 0) this.done.after(this.timeoutNs);
  }

  private finish(): void {
    this.jobs.shift()?.answer(formatMessage(this.response as ConfMessage));
    if (this.jobs.length > 0) this.start();
  }

  private execute({ code, fields: [address, value] }: ConfMessage): ConfMessage | ConfError {
    if (code === 'CC') return { code: 'CR', fields: [] };
    const { bus } = this.machine;
    const isWrite = code === 'WC';
    const error = this.errorFor(address, isWrite);
    if (error !== null) return error;
    if (!isWrite)
      return { code: 'RR', fields: [address, address < ROM_BYTES ? this.readRom(address) : bus.read(address, 4)] };
    bus.write(address, 4, value);
    return { code: 'WR', fields: [address] };
  }

  /** An address with no core times out. A core answers with an error if it has no such register. */
  private errorFor(address: number, isWrite: boolean): ConfError | null {
    const error = isWrite ? ConfError.Write : ConfError.Read;
    const window = this.machine.bus.windowAt(address);
    if (address % 4 !== 0) return error;
    if (address < ROM_BYTES || window?.name === this.name) return isWrite ? error : null;
    if (!window) return ConfError.Timeout;
    const files = this.machine.diagnostics.registerFiles.filter(({ part }) => part === window.name);
    return files.length === 1 && !files[0].stateAt(address - window.base, isWrite) ? error : null;
  }

  /** Section 4.2.6.2: past the table it reads as 0. */
  private readRom(offset: number): number {
    this.rom ??= romOf(this.machine, this.name);
    return (this.rom[offset >> 2] ?? 0) >>> 0;
  }
}
