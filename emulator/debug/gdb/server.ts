// Serves GDB's remote protocol on loopback, to one debugger at a time.

import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { CPU_NAMES, gdbArchitectureOf } from '../../../hal/cpus.ts';
import { errorCode } from '../../../support/files.ts';
import { InputError } from '../../../support/input-error.ts';
import type { ImageRunner } from '../../kernel/image-runner.ts';
import type { Outcome } from '../../kernel/runner.ts';
import { Commands, hexText, MAX_PACKET_BYTES, stopReply } from './commands.ts';
import { RegisterSet } from './registers.ts';
import { DebugTarget, StopSignal } from './target.ts';

export const GDB_HOST = '127.0.0.1';

const CTRL_C = '\x03';
/** A packet, a request to send the last one again, or a request to stop. */
const MESSAGE = new RegExp(`^[^$${CTRL_C}-]*(?:\\$([^$#]*)#(..)|([${CTRL_C}-])|\\$[^$#]*(?=\\$))`, 's');

const FAULTS: Partial<Record<Outcome['kind'], StopSignal>> = {
  trapped: StopSignal.Abort,
  'broke-rule': StopSignal.Abort,
  crashed: StopSignal.IllegalInstruction,
  'asleep-for-ever': StopSignal.Trap,
};

function checksum(text: string): string {
  return (Buffer.from(text, 'latin1').reduce((sum, byte) => sum + byte, 0) & 0xff).toString(16).padStart(2, '0');
}

export class GdbServer {
  /** The debugger has asked for the run to end. */
  isKilled = false;
  private readonly server = createServer({ noDelay: true }, (socket) => this.accept(socket));
  private readonly target: DebugTarget;
  private readonly commands: Commands;
  private socket: Socket | null = null;
  private received = '';
  private lastSent = '';
  private acknowledges = true;
  /** The debugger has resumed the target, and waits to hear that it stopped. */
  private isStopReplyPending = false;
  private wake: () => void = () => {};

  /** `elfPath` is where the debugger can read the image. */
  constructor(runner: ImageRunner, elfPath: string) {
    const { cpuName } = runner.machine;
    const { gdbRegisters } = runner.cpu;
    const name = gdbArchitectureOf(cpuName);
    if (!name || !gdbRegisters) {
      const choices = CPU_NAMES.filter(gdbArchitectureOf).map((cpu) => `--cpu ${cpu}`);
      throw new InputError(`--gdb does not serve ${cpuName}, which gdb-multiarch does not know.`, {
        hint: `Put another CPU on the board, with ${choices.join(' or ')}.`,
      });
    }
    this.target = new DebugTarget(runner);
    this.commands = new Commands(this.target, new RegisterSet(runner.cpu, { name, ...gdbRegisters }), elfPath);
  }

  /** The CPU must not run. */
  get isStopped(): boolean {
    return this.target.stop !== null;
  }

  /** Returns the port, which the system chooses if `port` is 0. */
  async listen(port: number): Promise<number> {
    try {
      await once(this.server.listen(port, GDB_HOST), 'listening');
    } catch (error) {
      const cause = errorCode(error) === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${errorCode(error)})`;
      throw new InputError(`Port ${port} ${cause}.`, { hint: 'Choose another, or let --gdb 0 pick a free one.' });
    }
    return (this.server.address() as AddressInfo).port;
  }

  /** Tells the debugger that the CPU has stopped, and waits until it resumes or `ms` have passed. */
  wait(ms: number): Promise<void> {
    this.reportStop();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.wake = (): void => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  /** Call it when the run is over. After a fault, an attached debugger can still inspect the stopped CPU. */
  inspect(outcome: Outcome): void {
    const signal = FAULTS[outcome.kind];
    this.target.stop = null;
    if (signal === undefined || !this.socket) return;
    const cause =
      'cause' in outcome
        ? outcome.cause
        : 'diagnostic' in outcome
          ? outcome.diagnostic.message
          : 'it is asleep, and nothing is left to wake it';
    if (this.isStopReplyPending) this.send(`O${hexText(`The firmware cannot go on: ${cause}.\n`)}`);
    this.target.stop = { signal };
  }

  /** `status` is the run's exit status. */
  close(status: number): void {
    if (this.isStopReplyPending) this.send(`W${(status & 0xff).toString(16).padStart(2, '0')}`);
    this.socket?.destroySoon();
    this.server.close();
  }

  private accept(socket: Socket): void {
    socket.on('error', () => socket.destroy());
    if (this.socket) {
      socket.destroy();
      return;
    }
    this.socket = socket;
    this.received = '';
    this.acknowledges = true;
    socket.setEncoding('latin1').on('data', (text: string) => this.receive(text));
    socket.on('close', () => this.socket === socket && this.drop());
  }

  /** The board runs on without a debugger. A connection that closed before its first packet does not count. */
  private drop(): void {
    this.socket?.end();
    this.socket = null;
    this.isStopReplyPending = false;
    if (this.lastSent === '') return;
    this.target.breakpoints.clear();
    this.target.watchpoints = [];
    this.target.resume(false);
    this.wake();
  }

  private receive(text: string): void {
    this.received += text;
    for (let match = MESSAGE.exec(this.received); match && this.socket; match = MESSAGE.exec(this.received)) {
      const [whole, request, sum, control] = match;
      this.received = this.received.slice(whole.length);
      if (control === '-') this.socket.write(this.lastSent, 'latin1');
      if (control === CTRL_C) this.interrupt();
      if (request === undefined) continue;
      const isValid = sum.toLowerCase() === checksum(request);
      if (this.acknowledges) this.socket.write(isValid ? '+' : '-');
      if (isValid) this.serve(request);
    }
    if (this.received.length > 2 * MAX_PACKET_BYTES) this.socket?.destroy();
  }

  private interrupt(): void {
    this.target.stop ??= { signal: StopSignal.Interrupt };
  }

  private serve(request: string): void {
    // Only a debugger that has just attached sends a packet while the board runs.
    this.interrupt();
    const ends = /^(k|vKill.*)$/.test(request);
    if (ends || request.startsWith('D')) {
      if (request !== 'k') this.send('OK');
      this.isKilled = ends;
      this.drop();
      return;
    }
    const answer = this.commands.answer(request);
    if (answer !== null) this.send(answer);
    else {
      this.isStopReplyPending = true;
      this.wake();
    }
    if (request === 'QStartNoAckMode') this.acknowledges = false;
  }

  private reportStop(): void {
    if (this.isStopReplyPending) this.send(stopReply(this.target));
    this.isStopReplyPending = false;
  }

  private send(answer: string): void {
    const escaped = answer.replace(/[$#}*]/g, (character) => `}${String.fromCharCode(character.charCodeAt(0) ^ 0x20)}`);
    this.lastSent = `$${escaped}#${checksum(escaped)}`;
    this.socket?.write(this.lastSent, 'latin1');
  }
}
