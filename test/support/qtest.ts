// Points the HAL at a device in QEMU, through its qtest protocol, so that a driver under Node drives QEMU's model.

import { execFileSync } from 'node:child_process';
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import { bindHost } from '../../hal/host.ts';
import { usePlatform } from '../../hal/platform.ts';
import { sleep } from '../../support/duration.ts';
import { withQemu } from './qemu.ts';
import { scratchFile } from './scratch.ts';

const LIMIT_MS = 120_000;
const WIDTHS = { 1: 'b', 2: 'w', 4: 'l' };
let opened = 0;

/** QEMU's memory and ours meet only where the driver flushes and invalidates, as with a cache. */
class QtestHost {
  addresses = new Map();
  chunk = Buffer.alloc(65536);

  constructor(path, bigEndian, ramBase) {
    [this.input, this.output] = ['in', 'out'].map((end) => {
      execFileSync('mkfifo', [`${path}.${end}`]);
      return openSync(`${path}.${end}`, constants.O_RDWR | constants.O_NONBLOCK);
    });
    this.bigEndian = bigEndian;
    this.nextAddress = ramBase;
  }

  ask(command) {
    writeSync(this.input, `${command}\n`);
    let reply = '';
    for (const deadline = Date.now() + LIMIT_MS; !reply.endsWith('\n'); ) {
      try {
        reply += this.chunk.toString('latin1', 0, readSync(this.output, this.chunk));
      } catch (error) {
        if (error.code !== 'EAGAIN' || Date.now() > deadline) throw error;
        sleep(0.05);
      }
    }
    if (!reply.startsWith('OK')) throw new Error(`QEMU answered "${command}" with ${reply}`);
    return reply.slice(3, -1);
  }

  read = (address, size) => Number(this.ask(`read${WIDTHS[size]} ${address}`));
  write = (address, size, value) => this.ask(`write${WIDTHS[size]} ${address} ${value}`);
  barrier() {}
  setInterruptsEnabled = () => false;

  addressOf({ buffer, byteOffset }) {
    if (!this.addresses.has(buffer)) {
      this.addresses.set(buffer, this.nextAddress);
      this.nextAddress += buffer.byteLength;
    }
    return this.addresses.get(buffer) + byteOffset;
  }

  bytesAt(address, length) {
    const [buffer, base] = [...this.addresses].findLast(([, start]) => start <= address);
    return Buffer.from(buffer, address - base, length);
  }

  flushCache(address, length) {
    this.ask(`write ${address} ${length} 0x${this.bytesAt(address, length).toString('hex')}`);
  }

  invalidateCache(address, length) {
    this.bytesAt(address, length).write(this.ask(`read ${address} ${length}`).slice(2), 'hex');
  }
}

/** `idleCode` is a raw kernel that puts the guest's CPU to sleep: QEMU passes frames only while the guest runs. */
export async function withQtest({ idleCode, bigEndian = false, ramBase = 0, ...machine }, body) {
  const path = scratchFile(`qtest-${opened++}`, '');
  const host = new QtestHost(path, bigEndian, ramBase);
  let micros = 0;
  bindHost(host);
  // QEMU's devices answer at once, so time need only move.
  usePlatform({ interrupts: { enable() {}, disable() {} }, timebase: { micros: () => micros++ } });
  const options = ['-qtest', `pipe:${path}`, '-qtest-log', 'none', '-accel', 'tcg'];
  try {
    return await withQemu({ ...machine, elf: Buffer.from(idleCode, 'hex'), options }, body);
  } finally {
    bindHost(null);
    for (const descriptor of [host.input, host.output]) closeSync(descriptor);
  }
}
