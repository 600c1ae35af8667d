// Answers the packets of GDB's remote protocol (GDB manual, appendix E).

import { formatDuration } from '../../../support/duration.ts';
import type { RegisterSet } from './registers.ts';
import { type DebugTarget, StopSignal, type Watchpoint } from './target.ts';

export const MAX_PACKET_BYTES = 0x4000;

const OK = 'OK';
const FAILED = 'E01';
const UNSUPPORTED = '';
const WATCH_KINDS: Readonly<Record<string, Watchpoint['kind']>> = { 2: 'watch', 3: 'rwatch', 4: 'awatch' };
const FEATURES = [
  `PacketSize=${MAX_PACKET_BYTES.toString(16)}`,
  ...['QStartNoAckMode+', 'qXfer:features:read+', 'qXfer:exec-file:read+'],
].join(';');

/** Null means that the target has resumed, and the answer is sent at its next stop. */
type Answer = string | null;

/** `#` stands for a hexadecimal number of up to 32 bits. */
function packet(pattern: string): RegExp {
  return new RegExp(`^${pattern.replaceAll('#', '([\\da-fA-F]{1,8})')}$`, 's');
}

function number(digits: string): number {
  return Number.parseInt(digits, 16);
}

export function hexText(text: string): string {
  return Buffer.from(text).toString('hex');
}

export function stopReply({ stop }: DebugTarget): string {
  const watched = stop?.watched ? `${stop.watched.kind}:${stop.watched.address.toString(16)};` : '';
  return `T${(stop?.signal ?? StopSignal.Interrupt).toString(16).padStart(2, '0')}${watched}`;
}

export class Commands {
  private readonly table: readonly [RegExp, (...parts: string[]) => Answer][] = [
    [packet('\\?'), () => stopReply(this.target)],
    [packet('qSupported.*'), () => FEATURES],
    [packet('(?:QStartNoAckMode|H.*|T.*)'), () => OK],
    [packet('qAttached.*'), () => '1'],
    [packet('qXfer:features:read:target.xml:#,#'), (at, length) => part(this.registers.description, at, length)],
    [packet('qXfer:exec-file:read:\\w*:#,#'), (at, length) => part(this.elfPath, at, length)],
    [packet('qRcmd,(.*)'), (command) => hexText(this.monitor(Buffer.from(command, 'hex').toString().trim()))],
    [packet('g'), () => this.registers.names.map((name) => this.readRegister(name)).join('')],
    [packet('p#'), (index) => this.readRegister(this.registers.names[number(index)])],
    [packet('P#=([\\da-fA-F]{8})'), (index, value) => this.writeRegister(this.registers.names[number(index)], value)],
    [packet('m#,#'), (address, length) => this.readMemory(number(address), number(length))],
    [packet('M#,#:(.*)'), (address, length, data) => this.writeMemory(number(address), number(length), data)],
    [packet('([zZ])[01],#,#'), (action, address) => this.setBreakpoint(action === 'Z', number(address))],
    [
      packet('([zZ])([234]),#,#'),
      (action, kind, address, length) =>
        this.setWatchpoint(action === 'Z', {
          kind: WATCH_KINDS[kind],
          address: number(address),
          length: number(length),
        }),
    ],
    // Firmware has no signals, so one that GDB passes on is dropped.
    [packet('(?:c|C#)'), () => this.resume(false)],
    [packet('(?:s|S#)'), () => this.resume(true)],
    [packet('[mMpPcCsS].*'), () => FAILED],
  ];

  constructor(
    private readonly target: DebugTarget,
    private readonly registers: RegisterSet,
    private readonly elfPath: string,
  ) {}

  answer(request: string): Answer {
    for (const [pattern, action] of this.table) {
      const match = pattern.exec(request);
      if (match) return action(...match.slice(1));
    }
    return UNSUPPORTED;
  }

  private monitor(command: string): string {
    const { machine, instructions } = this.target.runner;
    if (command !== 'time') return 'The only monitor command is `time`.\n';
    return `Board time is ${formatDuration(machine.clock.now)}, after ${instructions} instructions.\n`;
  }

  private get isBigEndian(): boolean {
    return this.target.runner.machine.bus.bigEndian;
  }

  private readRegister(name: string | undefined): string {
    if (name === undefined) return FAILED;
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32BE(this.registers.read(name));
    return (this.isBigEndian ? bytes : bytes.reverse()).toString('hex');
  }

  private writeRegister(name: string | undefined, digits: string): string {
    if (name === undefined) return FAILED;
    const bytes = Buffer.from(digits, 'hex');
    this.registers.write(name, this.isBigEndian ? bytes.readUInt32BE() : bytes.readUInt32LE());
    return OK;
  }

  private readMemory(address: number, length: number): string {
    return this.target.read(address, Math.min(length, MAX_PACKET_BYTES / 2))?.toString('hex') ?? FAILED;
  }

  private writeMemory(address: number, length: number, digits: string): string {
    const bytes = Buffer.from(digits, 'hex');
    return bytes.length === length && this.target.write(address, bytes) ? OK : FAILED;
  }

  private setBreakpoint(isOn: boolean, address: number): string {
    this.target.breakpoints[isOn ? 'add' : 'delete'](address);
    return OK;
  }

  private setWatchpoint(isOn: boolean, watchpoint: Watchpoint): string {
    const { target } = this;
    const others = target.watchpoints.filter((other) => JSON.stringify(other) !== JSON.stringify(watchpoint));
    target.watchpoints = isOn ? [...others, watchpoint] : others;
    return OK;
  }

  private resume(isStep: boolean): null {
    this.target.resume(isStep);
    return null;
  }
}

/** A piece of a document: `m` if more follows, and `l` for the last. */
function part(document: string, offset: string, length: string): string {
  const bytes = Buffer.from(document).toString('latin1');
  const end = number(offset) + number(length);
  return (end < bytes.length ? 'm' : 'l') + bytes.slice(number(offset), end);
}
