// Boots an image in QEMU and watches its CPU through the monitor.

import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { readElf } from '../../support/elf/index.ts';
import { scratchFile } from '../support/scratch.ts';

const KIB = 1024;
const ROM = 0xffff0000;
const LIMIT_MS = 120_000;

export function boardWith(cpu, ...memories) {
  return { name: 'test', summary: '', cpu, clockHz: 100_000_000, memories, parts: {}, console: '' };
}

export const memory = (name, base, size, ...holds) => ({ name, base, size, holds });

/** Between them: both byte orders, vectors apart from and beside the code, a 405 from its reset vector, a 440, RV32. */
export const MACHINES = {
  'petalogix-ml605': {
    program: 'qemu-system-microblazeel',
    board: boardWith(
      'microblazeel',
      memory('bram', 0, 128 * KIB),
      memory('ram', 0x50000000, 1024 * KIB, 'code', 'data'),
    ),
  },
  'petalogix-s3adsp1800': {
    program: 'qemu-system-microblaze',
    board: boardWith('microblaze', memory('bram', 0, 128 * KIB, 'code', 'data'), {
      ...memory('ram', 0x90000000, 64 * KIB, 'dma'),
      cached: true,
    }),
  },
  ref405ep: {
    program: 'qemu-system-ppc',
    fromRom: true,
    board: boardWith('ppc405', memory('rom', ROM, 64 * KIB, 'code'), memory('sram', 0xfff00000, 64 * KIB, 'data'), {
      ...memory('buffers', 0xfff20000, 64 * KIB, 'dma'),
      cached: true,
    }),
  },
  bamboo: { program: 'qemu-system-ppc', board: boardWith('ppc405', memory('ram', 0, 1024 * KIB, 'code', 'data')) },
  virt: {
    program: 'qemu-system-riscv32',
    flags: ['-bios', 'none'],
    board: boardWith('rv32', memory('ram', 0x80000000, 1024 * KIB, 'code', 'data')),
  },
};

function romOf(elf) {
  const rom = new Uint8Array(64 * KIB);
  for (const { address, bytes } of elf.segments) if (bytes.length > 0) rom.set(bytes, address - ROM);
  return rom;
}

/** Resolves to the status that the image halts with. `watch` sees the function that the CPU is in, at each look. */
export async function runInQemu(name, image, watch = (_function, _send) => {}, moreFlags = []) {
  const { program, fromRom, flags = [] } = MACHINES[name];
  const elf = readElf(image.elf);
  const file = scratchFile(name, fromRom ? romOf(elf) : image.elf);
  const options = '-display none -nic none -serial stdio -chardev socket,id=m,fd=3 -mon m,mode=control'.split(' ');
  const qemu = spawn(program, ['-M', name, ...flags, ...moreFlags, ...options, fromRom ? '-bios' : '-kernel', file], {
    stdio: ['pipe', 'ignore', 'pipe', 'pipe'],
  });
  let replies = '';
  let errors = '';
  const monitor = qemu.stdio[3];
  monitor.on('data', (chunk) => (replies += chunk)).on('error', () => {});
  qemu.on('error', (error) => (errors += error.message)).stderr.on('data', (chunk) => (errors += chunk));
  monitor.write('{"execute":"qmp_capabilities"}');

  const isAlive = () => qemu.exitCode === null && qemu.signalCode === null;
  try {
    let place = 'nowhere';
    for (const deadline = Date.now() + LIMIT_MS; Date.now() < deadline && isAlive(); await sleep(10)) {
      const dump = /"return": "(.*)"\}\r\n/.exec(replies)?.[1];
      if (!dump && replies.includes('asked')) continue;
      replies = 'asked';
      monitor.write('{"execute":"human-monitor-command","arguments":{"command-line":"info registers"}}');
      if (!dump) continue;
      const pc = Number.parseInt(/(?:NIP |pc=0x| pc +)(\w{8})/.exec(dump)[1], 16);
      place = elf.functionAt(pc)?.name ?? pc.toString(16);
      if (place === 'tsfw_halt')
        return Number.parseInt(/(?:r05=|a0 +|GPR00(?: \w{16}){3} \w{8})(\w{8})/.exec(dump)[1], 16);
      watch(place, (text) => qemu.stdin.write(text));
    }
    throw new Error(`${name} did not halt, and was last in ${place}. ${errors}`);
  } finally {
    qemu.kill('SIGKILL');
  }
}
