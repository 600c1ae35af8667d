import type { ConfSlaveDescription } from '../../../firmware/drivers/conf-slave/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Core } from '../../model.ts';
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
export default function confSlave(
  core: Core,
  { timeoutNs, baud, ethernet }: ConfSlaveDescription,
  machine: Machine,
): void {
  const { bus, diagnostics } = machine;
  const jobs: Job[] = [];
  let response: ConfMessage;
  /** The ROM is filled at its first use, when every part has been built. */
  let rom: number[] | null = null;
  const done = core.alarm(() => {
    jobs.shift()?.answer(formatMessage(response));
    if (jobs.length > 0) start();
  });

  function take(line: string, answer: Job['answer']): void {
    if (jobs.length < MAX_WAITING && jobs.push({ line, answer }) === 1) start();
  }

  function start(): void {
    const command = parseMessage(jobs[0].line, COMMANDS);
    const result = typeof command === 'number' ? command : execute(command);
    response = typeof result === 'number' ? { code: 'ER', fields: [result] } : result;
    if (result !== ConfError.Timeout) done.after(ACCESS_NS);
    else if (timeoutNs > 0) done.after(timeoutNs);
  }

  function execute({ code, fields: [address, value] }: ConfMessage): ConfMessage | ConfError {
    if (code === 'CC') return { code: 'CR', fields: [] };
    const error = errorFor(address, code === 'WC');
    if (error !== null) return error;
    if (code === 'RC')
      return { code: 'RR', fields: [address, address < ROM_BYTES ? read(address) : bus.read(address, 4)] };
    bus.write(address, 4, value);
    return { code: 'WR', fields: [address] };
  }

  /** An address with no core times out. A core answers with an error if it has no such register. */
  function errorFor(address: number, isWrite: boolean): ConfError | null {
    const error = isWrite ? ConfError.Write : ConfError.Read;
    const window = bus.windowAt(address);
    if (address % 4 !== 0) return error;
    if (address < ROM_BYTES || window?.name === core.name) return isWrite ? error : null;
    if (!window) return ConfError.Timeout;
    const files = diagnostics.registerFiles.filter(({ part }) => part === window.name);
    return files.length === 1 && !files[0].stateAt(address - window.base, isWrite) ? error : null;
  }

  /** Section 4.2.6.2: past the table, the ROM reads as 0. */
  function read(offset: number): number {
    rom ??= romOf(machine, core.name);
    return (rom[offset >> 2] ?? 0) >>> 0;
  }

  core.mapWindow({ size: ROM_BYTES, read, write: () => core.violation('write-to-read-only', 'the ROM is read-only') });
  if (ethernet) serveUdp(machine, ethernet, take);
  if (!baud) return;
  const lines = new LineSplitter((line) =>
    take(line, (text) => Buffer.from(text).forEach((byte) => void serial.send(byte))),
  );
  const byteNs = (BITS_PER_BYTE * 1e9) / baud;
  const serial = core.serial({ byteNs, sent() {}, received: (byte) => lines.add(byte), hasUnread: () => false });
}
