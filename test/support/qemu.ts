// Boots an image in QEMU, with its console on pipes and its network card on a loopback socket:
//   await withQemu({ program: 'qemu-system-ppc', machine: 'bamboo', elf, nic: 'model=e1000' }, async (qemu) => { … });

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchFile } from './scratch.ts';

const LIMIT_MS = 120_000;
let booted = 0;

class Qemu {
  /** All that the console has printed, and all frames that the card has sent. */
  text = '';
  frames = [];
  errors = '';
  socket = null;
  ended = false;

  constructor(program, options) {
    this.child = spawn(program, options);
    this.child.stdout.on('data', (chunk) => (this.text += chunk));
    this.child.stderr.on('data', (chunk) => (this.errors += chunk));
    this.child.stdin.on('error', () => {});
    this.child.on('error', (error) => (this.errors += error.message)).on('close', () => (this.ended = true));
  }

  /** On the socket, each frame follows its length. */
  connect(socket) {
    let unread = Buffer.alloc(0);
    this.socket = socket.setNoDelay().on('error', () => {});
    socket.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 4 && unread.length >= 4 + unread.readUInt32BE()) {
        const end = 4 + unread.readUInt32BE();
        this.frames.push(unread.subarray(4, end));
        unread = unread.subarray(end);
      }
    });
  }

  async until(isDone, what) {
    for (const deadline = Date.now() + LIMIT_MS; !isDone(); await sleep(2)) {
      if (this.ended || Date.now() > deadline) throw new Error(`QEMU gave no ${what}.\n${this.text}${this.errors}`);
    }
  }

  /** Types `input`, and returns what the console prints from then until it matches `pattern`. */
  async expect(pattern, input) {
    const from = input === undefined ? 0 : this.text.length;
    if (input !== undefined) this.child.stdin.write(input);
    await this.until(() => pattern.test(this.text.slice(from)), pattern);
    return this.text.slice(from);
  }

  /** Sends frames as they are, unpadded, and returns the next `count` frames from the card. */
  async exchange(frames, count = frames.length) {
    await this.until(() => this.socket, 'connection');
    for (const frame of frames) this.socket.write(Uint8Array.of(0, 0, frame.length >> 8, frame.length, ...frame));
    await this.until(() => this.frames.length >= count, `${count} frames`);
    return this.frames.splice(0, count);
  }
}

/** `nic` adds to QEMU's `-nic` option, and `options` to its command line. QEMU is gone when this returns. */
export async function withQemu({ program, machine, elf, nic, options = [] }, body) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const qemu = new Qemu(program, [
    ...['-M', machine, '-kernel', scratchFile(`qemu-${booted++}.elf`, elf)],
    ...['-display', 'none', '-monitor', 'none', '-serial', 'stdio'],
    ...['-nic', ['socket', `connect=127.0.0.1:${server.address().port}`, nic].filter(Boolean).join(',')],
    ...options,
  ]);
  server.on('connection', (socket) => qemu.connect(socket));
  try {
    return await body(qemu);
  } finally {
    qemu.child.kill('SIGKILL');
    qemu.socket?.destroy();
    server.close();
  }
}
