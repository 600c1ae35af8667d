// Boots an image in QEMU, with its console on pipes and its network card on a loopback socket:
//   await withQemu({ program: 'qemu-system-ppc', machine: 'bamboo', elf, nic: 'model=e1000' }, async (qemu) => { … });

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface QemuOptions {
  readonly program: string;
  readonly machine: string;
  readonly elf: Uint8Array;
  /** Adds to QEMU's `-nic` option. */
  readonly nic?: string;
  /** Adds to its command line. */
  readonly options?: readonly string[];
}

const LIMIT_MS = 120_000;
/** For conditions that no output of QEMU's announces. */
const POLL_MS = 2;

export class Qemu {
  readonly child: ChildProcessWithoutNullStreams;
  /** All that the console has printed, and all frames that the card has sent. */
  text = '';
  frames: Buffer[] = [];
  errors = '';
  socket: Socket | null = null;
  ended = false;
  private wake = (): void => {};

  constructor(program: string, options: readonly string[]) {
    this.child = spawn(program, options);
    this.child.stdout.setEncoding('utf8').on('data', (chunk) => (this.text += chunk));
    this.child.stderr.on('data', (chunk) => (this.errors += chunk));
    this.child.stdin.on('error', () => {});
    this.child.on('error', (error) => (this.errors += error.message)).on('close', () => (this.ended = true));
  }

  /** On the socket, each frame follows its length. */
  connect(socket: Socket): void {
    let unread = Buffer.alloc(0);
    this.socket = socket.setNoDelay().on('error', () => {});
    socket.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 4 && unread.length >= 4 + unread.readUInt32BE()) {
        const end = 4 + unread.readUInt32BE();
        this.frames.push(unread.subarray(4, end));
        unread = unread.subarray(end);
      }
      this.wake();
    });
  }

  async until(isDone: () => unknown, what: unknown): Promise<void> {
    for (const deadline = Date.now() + LIMIT_MS; !isDone(); ) {
      if (this.ended || Date.now() > deadline) throw new Error(`QEMU gave no ${what}.\n${this.text}${this.errors}`);
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        setTimeout(resolve, POLL_MS);
      });
    }
  }

  /** Types `input`, and returns what the console prints from then until it matches `pattern`. */
  async expect(pattern: RegExp, input?: string): Promise<string> {
    const from = input === undefined ? 0 : this.text.length;
    if (input !== undefined) this.child.stdin.write(input);
    await this.until(() => pattern.test(this.text.slice(from)), pattern);
    return this.text.slice(from);
  }

  /** Sends frames as they are, unpadded, and returns the next `count` frames from the card. */
  async exchange(frames: readonly Uint8Array[], count: number = frames.length): Promise<Buffer[]> {
    await this.until(() => this.socket, 'connection');
    this.socket?.write(
      Buffer.concat(frames.flatMap((frame) => [Uint8Array.of(0, 0, frame.length >> 8, frame.length), frame])),
    );
    await this.until(() => this.frames.length >= count, `${count} frames`);
    return this.frames.splice(0, count);
  }
}

/** QEMU is gone when this returns. */
export async function withQemu<T>(
  { program, machine, elf, nic, options = [] }: QemuOptions,
  body: (qemu: Qemu) => Promise<T>,
): Promise<T> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const folder = mkdtempSync(join(tmpdir(), 'tsfw-qemu-'));
  writeFileSync(join(folder, 'image.elf'), elf);
  const qemu = new Qemu(program, [
    ...['-M', machine, '-kernel', join(folder, 'image.elf')],
    ...['-display', 'none', '-monitor', 'none', '-serial', 'stdio'],
    ...['-nic', ['socket', `connect=127.0.0.1:${port}`, nic].filter(Boolean).join(',')],
    ...options,
  ]);
  server.on('connection', (socket) => qemu.connect(socket));
  try {
    return await body(qemu);
  } finally {
    qemu.child.kill('SIGKILL');
    qemu.socket?.destroy();
    server.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
